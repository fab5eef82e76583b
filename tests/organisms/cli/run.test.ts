import { appendFileSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { PNG } from '../../support/loopback/media.js';
import { setupSandbox } from '../../support/setup.js';
import { PATIENCE, startCli } from './running.js';

const EACH = ['run', 'p.prompt', '--each', 'rows.csv'];
const parse = (text: string) => text.split('\n').flatMap((line) => (line ? JSON.parse(line) : []));

/** A sandbox with a prompt for two models, and three rows of which two are alike. */
async function setupBatch(options = {}) {
  const sandbox = await setupSandbox(options);
  sandbox.write('p.prompt', '---\nmodel: [o:a, q:b]\n---\nHi {{name}}');
  sandbox.write('rows.csv', 'id,name\n1,Ann\n2,Bob\n3,Ann\n');
  const path = join(sandbox.cwd, 'p_rows.results.jsonl');
  const asked = () =>
    sandbox.loopback.generations
      .splice(0)
      .map(({ model, prompt }) => `${model} ${prompt}`)
      .sort();
  return { ...sandbox, path, asked, saved: () => (existsSync(path) ? parse(readFileSync(path, 'utf8')) : []) };
}

test("run sends the file's model, settings and turns, and a flag beats the file", async () => {
  const { cli, write, loopback } = await setupSandbox();
  write(
    'p.prompt',
    '---\nmodel: q:a\nconfig: { temperature: 1, topP: 0.5 }\n---\n{{role "system"}}As {{who}}.{{role "user"}}{{text}}',
  );
  const args = [
    'run',
    'p.prompt',
    '--input',
    'who=a=b',
    '--input-file',
    'text=-',
    '-i',
    'tone=x',
    '--temperature',
    '0',
  ];
  const { stdout, stderr } = await cli(args, { input: 'Piped\n' });
  expect(stdout).toBe('groq:a says: Piped');
  expect(stderr).toContain('p.prompt has no use for "tone"');
  expect(loopback.generations[0]?.body).toMatchObject({
    temperature: 0,
    top_p: 0.5,
    messages: [{ role: 'system', content: 'As a=b.' }, { content: 'Piped' }],
  });
});

test("a file that the template spells out is found from the template's folder", async () => {
  const { cli, write, loopback } = await setupSandbox();
  write('deep/my logo.png', Buffer.from(PNG, 'base64'));
  write('deep/p.prompt', '{{media url="my logo.png"}}What is this?');
  await cli(['run', 'deep/p.prompt', '-m', 'a:a']);
  expect(loopback.generations[0]?.body.messages[0].content[0].source.data).toBe(PNG);
});

test('a missing variable, a guarded file and a URL are refused before any request', async () => {
  const { cli, write, loopback } = await setupSandbox();
  write('p.prompt', '{{media url=photo}}What is this?');
  write('secrets/.env', 'A=1');
  write('plain.md', '{{photo}}');
  const refusals = [
    [['p.prompt'], 'needs a value for "photo"'],
    [['p.prompt', '-i', 'photo=secrets/.env'], 'may hold credentials'],
    [['p.prompt', '-i', `photo=${loopback.url}/a.png`], 'Download a web address first'],
    [['plain.md', '-i', 'photo=1'], 'end its name in .prompt'],
    [['p.prompt', 'photo=1'], 'Put --input before'],
  ] as const;
  for (const [args, says] of refusals) {
    expect(await cli(['run', ...args, '-m', 'o:a'])).toMatchObject({ code: 2, stderr: expect.stringContaining(says) });
  }
  expect(loopback.requests).toEqual([]);
});

test('--each runs every row on every model, in order, and a second run pays nothing', async () => {
  const { cli, asked, saved } = await setupBatch();
  const first = await cli(EACH);
  expect(first.code).toBe(0);
  expect(parse(first.stdout)).toEqual(saved());
  expect(saved().map(({ row, input, model, response }) => [row, input.id, model, response])).toEqual(
    ['Ann', 'Bob', 'Ann'].flatMap((name, index) => [
      [index + 1, `${index + 1}`, 'o:a', `openai:a says: Hi ${name}`],
      [index + 1, `${index + 1}`, 'q:b', `groq:b says: Hi ${name}`],
    ]),
  );
  expect(asked()).toHaveLength(6);
  expect((await cli(EACH)).stdout).toBe(first.stdout);
  expect(asked()).toEqual([]);
});

test.each(['SIGINT', 'SIGKILL'] as const)('after %s only what is missing is asked again', async (signal) => {
  const batch = await setupBatch({
    reply: ({ model, prompt }) => (`${model} ${prompt}` === 'b Hi Bob' ? { end: 'hang' } : 'Ok'),
  });
  const { child, exit } = startCli(batch, EACH);
  await expect.poll(() => [batch.saved().length, batch.loopback.generations.length], PATIENCE).toEqual([5, 6]);
  child.kill(signal);
  await exit;
  appendFileSync(batch.path, '{"row":2,"input":{"na');
  batch.asked();
  batch.loopback.reply = () => 'Ok';
  expect((await batch.cli(EACH)).code).toBe(0);
  expect(batch.asked()).toEqual(['b Hi Bob']);
  expect(batch.saved().map(({ row, status }) => `${row} ${status}`)).toEqual(
    [1, 1, 2, 2, 3, 3].map((row) => `${row} ok`),
  );
});

test('a changed row is asked anew, a moved one is not, and no paid answer is lost', async () => {
  const { cli, write, asked, saved, cwd } = await setupBatch();
  await cli(EACH);
  asked();
  write('rows.csv', 'name\nCy\nBob\n');
  await cli([...EACH, '-m', 'o:a']);
  expect(asked()).toEqual(['a Hi Cy']);
  expect(saved().map(({ response }) => response)).toEqual(['openai:a says: Hi Cy', 'openai:a says: Hi Bob']);
  expect(parse(readFileSync(join(cwd, 'p_rows.results.earlier.jsonl'), 'utf8'))).toHaveLength(5);
  write('rows.csv', 'name\nBob\nAnn\n');
  await cli(EACH);
  expect([asked(), saved().length]).toEqual([[], 4]);
});

test('a refused key stops its own model only', async () => {
  const { cli, asked } = await setupBatch({ reply: ({ model }) => (model === 'b' ? { error: 'auth' } : 'Ok') });
  const { code, stderr } = await cli([...EACH, '--concurrency', '1']);
  expect([code, asked()]).toEqual([1, ['a Hi Ann', 'a Hi Ann', 'a Hi Bob', 'b Hi Ann']]);
  expect(stderr).toMatch(/Error \(row 1, q:b\).*3 of 6 answered.*again for the other 3/s);
});

test("one bad row, or someone else's file in the results' place, refuses all", async () => {
  const { cli, write, asked, path } = await setupBatch();
  write(path, '{"mine":true}\n');
  expect(await cli(EACH)).toMatchObject({ code: 2, stderr: expect.stringContaining('is no result of just-prompt') });
  expect(readFileSync(path, 'utf8')).toBe('{"mine":true}\n');
  write('rows.csv', 'id,name\n1,Ann\n2,\n');
  expect((await cli(EACH)).stderr).toContain('line 3: p.prompt needs a value for "name".');
  expect(asked()).toEqual([]);
});

test("a row's 1,200 takes its meaning from its column, and is refused where nothing shows it", async () => {
  const { cli, write, asked } = await setupBatch();
  write('p.prompt', '---\nmodel: o:a\ninput:\n  schema:\n    n: number\n---\n{{n}}');
  write('rows.csv', 'n\n"1,200"\n3\n');
  expect((await cli(EACH)).stderr).toContain('"1,200" can mean 1200 or 1.2');
  write('rows.csv', 'n\n"1,200"\n3.5\n');
  await cli(EACH);
  expect(asked()).toEqual(['a 1200', 'a 3.5']);
  write('rows.csv', 'id;n\n1;12,5\n2;1.300\n');
  await cli(EACH);
  expect(asked()).toEqual(['a 12.5', 'a 1300']);
});

test('a column that the template has in single braces stops the batch', async () => {
  const { cli, write, asked } = await setupBatch();
  write('p.prompt', '---\nmodel: o:a\n---\n{{id}}: Hi {name}');
  expect((await cli(EACH)).stderr).toContain('write {{name}}');
  expect(asked()).toEqual([]);
});
