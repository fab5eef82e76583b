import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { run } from '../support/cli.js';
import { MAIN, NODE } from '../support/paths.js';
import { setup, setupSandbox } from '../support/setup.js';

test('every tool that asks has a dry run, and long lists stay within the cap', async () => {
  const { call, client, loopback, write, cwd } = await setup();
  const { tools } = await client.listTools();
  write('q.md', 'Why?');
  write('src/a.md', 'text');
  write('src/.gitignore', '*.log');
  for (let index = 0; index < 1200; index++) write(`src/a-log-with-a-long-name-${index}.log`, '');
  const asking = tools.filter(({ inputSchema }) => inputSchema.properties.dry_run).map(({ name }) => name);
  expect(asking).toEqual(expect.arrayContaining(['prompt', 'prompt_from_file', 'ceo_and_board']));
  const input = { files: ['src'], models: ['o:gpt-4o'] };
  for (const [name, own] of [
    ['prompt', { text: 'Why?', dry_run: true }],
    ['prompt_from_file', { file: 'q.md', dryRun: true }],
    ['prompt_from_file_to_file', { file: 'q.md', output_dir: 'out', dry_run: true }],
    ['ceo_and_board', { file: 'q.md', output_dir: 'out', dry_run: true }],
  ]) {
    const { structuredContent: result, text } = await call(name, { ...input, ...own });
    expect(result).toMatchObject({ dry_run: true, masked: [] });
    expect(result.estimates[0]).toMatchObject({ resolved_model: 'openai:gpt-4o', fits: true });
    expect(result.estimates[0].input_cost_usd).toBeGreaterThan(0);
    expect(text).toContain('src/a.md');
    expect(text).toContain(`Only ${result.left_out.length} of 1200 paths left out`);
  }
  expect(loopback.generations).toEqual([]);
  expect(existsSync(join(cwd, 'out'))).toBe(false);

  const { structuredContent: asked } = await call('prompt', { ...input, text: 'Why?' });
  expect(asked.left_out[0]).toEqual({ path: 'src/a-log-with-a-long-name-0.log', reason: 'ignored by git' });
  expect(Buffer.byteLength(JSON.stringify(asked))).toBeLessThan(39_000);
  expect(asked.responses[0]).toContain('Why?');
});

test('ask prints tables, and a real run keeps what was left out in the log', async () => {
  const { cli, write, loopback } = await setupSandbox();
  write('src/small.md', 'word');
  write('src/tall.md', 'word '.repeat(2000));
  write('src/a.test.md', 'word');
  const args = ['ask', 'Why?', '-f', 'src', '-f', '!*.test.md', '-m', 'o:gpt-4o'];
  const { stdout, code } = await cli([...args, '--dry-run']);
  expect(stdout).toMatch(
    /^file +tokens\nsrc\/tall.md +~2,\d+\nsrc\/small.md .*src\/a.test.md +excluded.*gpt-4o .* yes/s,
  );
  expect([code, loopback.generations]).toEqual([0, []]);
  await cli(args);
  const stored = JSON.parse((await cli(['history', 'show', '--json'])).stdout);
  expect(stored.left_out).toEqual([{ path: 'src/a.test.md', reason: 'excluded' }]);
});

test('a batch counts only the rows that have no answer yet', async () => {
  const { cli, write, loopback, cwd } = await setupSandbox();
  write('p.prompt', 'Describe {{thing}}');
  write('rows.csv', 'thing\ncat\ndog\n');
  const args = ['run', 'p.prompt', '--each', 'rows.csv', '-m', 'o:a', '-o', 'out'];
  const estimates = async () => JSON.parse((await cli([...args, '--dry-run', '--json'])).stdout).estimates;
  expect(await estimates()).toMatchObject([{ model: 'o:a', requests: 2 }]);
  expect(existsSync(join(cwd, 'out'))).toBe(false);
  await cli(args);
  write('rows.csv', 'thing\ncat\ndog\nowl\n');
  expect(await estimates()).toMatchObject([{ requests: 1 }]);
  expect(loopback.generations).toHaveLength(2);
});

test.each([
  ['true | "$@"', true],
  ['"$@" < /dev/null', false],
  ['"$@" <&-', false],
])('with %s, a script is answered, and told of an empty pipe: %s', async (script, isTold) => {
  const sandbox = await setupSandbox();
  const { code, stderr } = await run('/bin/sh', ['-c', script, 'sh', NODE, MAIN, 'ask', 'Hi', '-m', 'o:a'], sandbox);
  expect([code, stderr.includes('The piped input is empty')]).toEqual([0, isTold]);
});
