import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { stripVTControlCharacters } from 'node:util';
import stringWidth from 'string-width';
import { expect, onTestFinished } from 'vitest';
import { editRepository, FILE, reviewers } from '../organisms/cli/review-support.js';
import { PATIENCE } from '../organisms/cli/running.js';
import { run } from '../support/cli.js';
import { gate } from '../support/gate.js';
import { needs } from '../support/needs.js';
import { MAIN, NODE } from '../support/paths.js';
import { setupSandbox } from '../support/setup.js';

/** Runs its other arguments in a pseudo-terminal as wide as its first. */
const PTY = `import os, pty, sys
command = ['sh', '-c', 'stty cols "$0" rows 24 && exec "$@"', *sys.argv[1:]]
sys.exit(os.waitstatus_to_exitcode(pty.spawn(command)))`;

const terminalTest = needs(spawnSync('python3', ['-c', 'import pty']).status === 0, 'a pseudo-terminal needs python3');

const LONG = 'o:a-model-whose-name-is-far-longer-than-a-narrow-terminal:high';

const ANSWER = `Wiped? \x1b[2J\x1b]0;title\x07 ${'Some words, 青い空です。'.repeat(8)}`;

/** What the executable writes to a terminal. */
async function inTerminal(columns: number, args: string[], env = {}) {
  const sandbox = await setupSandbox({ reply: () => ({ text: ANSWER, delayMs: 300 }), env: { TERM: 'xterm', ...env } });
  const { stdout } = await run('python3', ['-c', PTY, String(columns), NODE, MAIN, ...args], sandbox);
  return stdout.replaceAll('\r', '');
}

terminalTest.for([80, 40, 20])(
  "at %i columns every line fits, and a model's escapes are only shown",
  async (columns) => {
    const output = await inTerminal(columns, ['ask', 'Hi', '-m', LONG, '-m', 'a:b']);
    expect(output).toMatch(columns > 20 ? /a:b +(queued|waiting)/ : /a:b +\d+\.\ds\n/);
    expect(output).toMatch(/Wiped\?\s␛\[2J␛\]0;title␇/);
    const lines = stripVTControlCharacters(output).split('\n');
    expect(lines.filter((line) => stringWidth(line) > columns)).toEqual([]);
  },
);

terminalTest.for([{ NO_COLOR: '1' }, { TERM: 'dumb' }])('under %o a terminal gets no escape at all', async (env) => {
  const output = await inTerminal(80, ['ask', 'Hi', '-m', 'a:b'], env);
  expect(output).toContain('Wiped? ␛[2J');
  expect(output).not.toContain('\x1b');
});

terminalTest('an empty pipe is refused when a person is watching', async () => {
  const sandbox = await setupSandbox();
  const command = ['sh', '-c', 'true | "$@"', 'sh', NODE, MAIN, 'ask', 'Review this', '-m', 'o:a'];
  const { code, stdout } = await run('python3', ['-c', PTY, '200', ...command], sandbox);
  expect(stdout).toContain('The piped input is empty, so nothing was sent');
  expect([code, sandbox.loopback.generations]).toEqual([2, []]);
});

terminalTest('a review shows agreed findings in full, and the others in a line each', async () => {
  const sandbox = await setupSandbox({ reply: reviewers, env: { TERM: 'xterm' } });
  editRepository(sandbox);
  const command = [NODE, MAIN, 'review', '-m', 'o:one', '-m', 'q:two'];
  const { stdout } = await run('python3', ['-c', PTY, '90', ...command], sandbox);
  const shown = stripVTControlCharacters(stdout).replaceAll('\r', '');
  expect(shown).toContain('│ for (let i = 0; i <= items.length; i++)');
  expect(shown).toContain(`${FILE}:4  medium  Markup <b>replaces</b> the page ␛[2J (o:one)\n(no file)  low`);
  expect(shown.split('\n').filter((line) => stringWidth(line) > 90)).toEqual([]);
});

terminalTest('answers are rendered as they finish, and a search shows its passage', async () => {
  const slow = gate();
  const text = (model: string) => `${'Straße '.repeat(20)}**${model}** says so`;
  const reply = async ({ model }) => {
    if (model === 'slow') await slow.opened;
    return text(model);
  };
  const sandbox = await setupSandbox({ reply, env: { TERM: 'xterm' } });
  const inPty = (...args: string[]) => ['-c', PTY, '200', NODE, MAIN, ...args];
  const child = spawn('python3', inPty('ask', 'Hi', '-m', 'o:slow', '-m', 'a:quick'), sandbox);
  onTestFinished(() => void child.kill());
  let output = '';
  child.stdout.setEncoding('utf8').on('data', (piece) => {
    output += piece;
  });
  await expect.poll(() => stripVTControlCharacters(output), PATIENCE).toMatch(/quick says so\s+. o:slow +waiting/);
  slow.open();
  await once(child, 'close');
  expect(stripVTControlCharacters(output).match(/\w+ says so/g)).toEqual(['quick says so', 'slow says so']);

  const found = await run('python3', inPty('history', 'search', 'QUICK'), sandbox);
  expect(stripVTControlCharacters(found.stdout)).toMatch(/a:quick: …(Straße )+\*\*quick\*\* says so/);
  expect(found.stdout).toContain('\x1b[33mquick\x1b[39m');
  const piped = await sandbox.cli(['history', 'show']);
  expect(piped.stdout).toContain(`Response: ${text('slow')}\nModel: a:quick\nResponse: ${text('quick')}\n`);
});
