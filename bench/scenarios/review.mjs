import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { product } from '../support/contenders.mjs';
import { cpuOf, interleave } from '../support/measure.mjs';
import { codeLines } from '../support/sample-code.mjs';
import { importSource } from '../support/source.mjs';

const FILES = 200;
const LINES = 100;
const MODEL = 'openai:gpt-5.6-luna';

/** Makes a repository in which each file has two changed lines that are not committed. Returns the files' names. */
function makeChange({ cwd, env }) {
  const names = Array.from({ length: FILES }, (_, index) => `src/part${index % 10}/file${index}.js`);
  const writeAll = (edit) =>
    names.forEach((name, index) => {
      mkdirSync(dirname(join(cwd, name)), { recursive: true });
      writeFileSync(join(cwd, name), `${edit(codeLines(LINES, index + 1)).join('\n')}\n`);
    });
  const git = (...args) =>
    execFileSync('git', ['-c', 'user.name=bench', '-c', 'user.email=bench@example.com', ...args], { cwd, env });
  writeAll((lines) => lines);
  git('init', '--quiet', '--initial-branch=main');
  git('add', '.');
  git('commit', '--quiet', '--message=Start');
  writeAll((lines) => lines.with(20, '  const changed = 1;').with(70, '  const added = 2;'));
  return names;
}

/** What reading, comparing and masking a large change add to the wait before a model is asked. */
export default async function* review(bench) {
  const { startLoopback } = await importSource('tests/support/loopback.ts');
  const loopback = await startLoopback({ retain: false });
  const { command, cwd, env } = product({ ...bench, providers: loopback.env });
  const names = makeChange({ cwd, env });
  const subjects = [
    { name: 'ask', args: ['ask', 'Is it right?'], shown: ['Is it right?'] },
    { name: 'review', args: ['review'], shown: names },
  ];
  try {
    const { ms, cpu } = await interleave(subjects, { rounds: 11, warmUps: 2 }, async ({ name, args, shown }) => {
      const prompts = [];
      let first;
      loopback.reply = ({ prompt }) => {
        first ??= { ms: performance.now() - spawned, cpu: cpuOf(child.pid) };
        prompts.push(prompt);
        return '{"findings":[]}';
      };
      const spawned = performance.now();
      const child = spawn(command[0], [command[1], ...args, '-m', MODEL], { cwd, env, stdio: 'ignore' });
      const [status] = await once(child, 'close');
      const missing = shown.find((text) => !prompts.some((prompt) => prompt.includes(text)));
      if (status !== 0 || missing) throw new Error(`${name} ended with status ${status}, and left out: ${missing}`);
      return first;
    });
    const row = { unit: 'ms', base: 'ask', subject: 'review' };
    yield { measure: `Spawn to the request, for a review of ${FILES} files`, values: ms, ...row, must: 2, aim: 1.3 };
    yield { measure: 'CPU time for that', values: cpu, ...row };
  } finally {
    await loopback.close();
  }
}
