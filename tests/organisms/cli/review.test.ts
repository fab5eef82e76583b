import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { run } from '../../support/cli.js';
import { MAIN, NODE } from '../../support/paths.js';
import { setupSandbox } from '../../support/setup.js';
import { editRepository, FILE, IDENTITY, reviewers } from './review-support.js';
import { startCli } from './running.js';

async function setupReview() {
  const sandbox = await setupSandbox({ reply: reviewers, env: { JUST_PROMPT_DEFAULT_MODELS: 'o:one,q:two' } });
  const readSarif = (name: string) => JSON.parse(readFileSync(join(sandbox.cwd, name), 'utf8')).runs[0];
  return { ...sandbox, patch: editRepository(sandbox), readSarif };
}

test('with no flag, uncommitted work gets one merged list, which history prints again', async () => {
  const { cli } = await setupReview();
  const { code, stdout } = await cli(['review']);
  expect(code).toBe(0);
  expect(stdout.split('\n').filter((line) => /^\S/.test(line))).toEqual([
    expect.stringMatching(/^4 findings from 2 reviewers: uncommitted/),
    '== Agreed (1) ==',
    `${FILE}:3  high  The loop reads past the end of items`,
    '== From one reviewer (2) ==',
    `${FILE}:4  medium  Markup <b>replaces</b> the page ␛[2J`,
    '(no file)  low  No tests',
    '== Refuted, or not in the change (1) ==',
    'src/login.js:9  critical  [not in the change]  The password is logged',
  ]);
  expect(stdout).toMatch(/2 agree: (o:one, q:two|q:two, o:one)\n {2}│ for \(let i = 0; i <= items/);
  expect(stdout).toContain('  Nothing covers it.');
  expect((await cli(['history', 'show'])).stdout).toBe(stdout);
});

test('--fail-on counts a finding of that severity or worse, but not an invented one', async () => {
  const { cli, readSarif } = await setupReview();
  const [critical, medium] = await Promise.all([
    cli(['review', '--fail-on', 'critical']),
    cli(['review', '--fail-on', 'Medium', '--json', '--sarif', 'out/review.sarif']),
  ]);
  expect([critical.code, medium.code]).toEqual([0, 3]);
  expect(medium.stderr).toContain('2 findings');
  expect(JSON.parse(medium.stdout).findings).toHaveLength(4);
  const uris = readSarif('out/review.sarif').results.map(
    ({ locations }) => locations[0].physicalLocation.artifactLocation.uri,
  );
  expect(uris).toEqual(Array(3).fill('src/prix%20%C3%A9%20%231.js'));
});

test('--fail-on still gives its status when the reader of the output has left', async () => {
  const { child, exit } = startCli(await setupReview(), ['review', '--fail-on', 'high']);
  child.stdout.destroy();
  expect(await exit).toBe(3);
});

test('a missing reviewer is said first, and a review that nobody answered is never clean', async () => {
  const { cli, readSarif } = await setupReview();
  const [partial, failed] = await Promise.all([
    cli(['review', '-m', 'o:clean', '-m', 'q:down']),
    cli(['review', '-m', 'q:down', '--fail-on', 'low', '--sarif', 'failed.sarif']),
  ]);
  expect([partial.code, failed.code]).toEqual([1, 1]);
  expect(partial.stdout).toMatch(/^.*q:down.*\nNo findings from 1 reviewer/);
  expect(failed.stdout).toMatch(/^.+\n$/);
  expect(failed.stdout).not.toContain('No findings');
  expect(readSarif('failed.sarif').invocations).toMatchObject([{ executionSuccessful: false }]);
});

test('a patch is read from stdin, or from a file as PowerShell saves it', async () => {
  const { cli, patch, write } = await setupReview();
  write('change.diff', Buffer.from(`\ufeff${patch.replaceAll('\n', '\r\n')}`, 'utf16le'));
  const runs = [cli(['review', '--patch', '-'], { input: patch }), cli(['review', '--patch', 'change.diff'])];
  for (const { stdout } of await Promise.all(runs)) expect(stdout).toContain(`== Agreed (1) ==\n${FILE}:3  high`);
});

test('a wrong call is refused, and a dry run writes nothing, before any model is asked', async () => {
  const { cli, cwd, loopback } = await setupReview();
  const cases: [string[], string][] = [
    [['--fail-on', 'severe'], 'give critical, high, medium or low'],
    [['--sarif', 'src'], 'is a folder'],
    [['--sarif', `${FILE}/review.sarif`], "can't be written"],
    [['--patch', 'missing.diff'], "--patch can't be read"],
    [['--patch', '-'], 'The patch is empty'],
    [['main', 'extra'], 'takes one BASE'],
  ];
  for (const [args, words] of cases) {
    expect(await cli(['review', ...args])).toMatchObject({
      code: 2,
      stdout: '',
      stderr: expect.stringContaining(words),
    });
  }
  const dry = await cli(['review', '--dry-run', '--sarif', 'out/review.sarif']);
  expect(dry).toMatchObject({ code: 0, stdout: expect.stringContaining('openai:one') });
  expect([loopback.generations, existsSync(join(cwd, 'out'))]).toEqual([[], false]);
});

test("the manual's pre-push hook stops a push that has a severe finding", async () => {
  const { cwd, env, home } = await setupReview();
  const [hook] = /#!\/bin\/sh\n[^`]+/.exec(
    readFileSync(new URL('../../../docs/review.md', import.meta.url), 'utf8'),
  ) ?? [''];
  writeFileSync(join(cwd, '.git/hooks/pre-push'), hook.replace('just-prompt', `"${NODE}" "${MAIN}"`), { mode: 0o755 });
  const git = (...args: string[]) => run('git', [...IDENTITY, ...args], { cwd, env });
  await git('init', '--bare', join(home, 'origin'));
  await git('remote', 'add', 'origin', join(home, 'origin'));
  await git('push', '--no-verify', 'origin', 'main');
  await git('commit', '-am', 'Add up the prices');
  expect(await git('push', 'origin', 'main:topic')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('Failed by --fail-on high'),
  });
});

test("only a self-hosted reviewer's report is bounded, and a full one gets a note", async () => {
  const { cli, loopback } = await setupReview();
  const { stderr } = await cli(['review', '-m', 'l:one', '-m', 'o:one']);
  const bounded = loopback.generations.filter(({ body }) => /"maxItems":3.*"maxLength":800/.test(JSON.stringify(body)));
  expect(bounded.map(({ provider }) => provider)).toEqual(['ollama']);
  expect(stderr.match(/Note \(.*limit of 3 findings/g)).toEqual([expect.stringContaining('l:one')]);
});

test('a dry run lists the parts of a change that is too large for a model', async () => {
  const { cli, write } = await setupReview();
  for (const name of ['a.js', 'b.js']) write(name, 'const one = compute(two);\n'.repeat(800));
  const { stdout } = await cli(['review', '-m', 'o:gpt-4', '--dry-run']);
  expect(stdout).toMatch(/parts for openai:gpt-4 .*\n(\S.* ~[\d,]+ +\$[\d.]+\n){2,}/);
});

test('what --verify used has a row of its own in the table', async () => {
  const { cli, loopback } = await setupReview();
  const isVerifying = ({ body }) => JSON.stringify(body).includes('Try to refute');
  loopback.reply = (request) => (isVerifying(request) ? '{"reason":"No.","verdict":"refuted"}' : reviewers(request));
  const { stderr } = await cli(['review', '--verify']);
  const tokensOf = (row: string) => Number(new RegExp(`^${row} +(\\d+) `, 'm').exec(stderr)?.[1]);
  expect(tokensOf('verifying')).toBe(tokensOf('\\S+:one +\\S+') * loopback.generations.filter(isVerifying).length);
  expect(tokensOf('verifying')).toBeGreaterThan(0);
});
