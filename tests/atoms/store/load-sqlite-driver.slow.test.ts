import { execFileSync } from 'node:child_process';
import { cpSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { run } from '../../support/cli.js';
import { NODE, ROOT } from '../../support/paths.js';
import { createSandbox } from '../../support/sandbox.js';
import { setupSandbox } from '../../support/setup.js';
import { installBrokenLibsql, installWithoutLibsql } from './stores.js';

// Node 20 has no node:sqlite. A later Node is told to go without it.
const hasSqlite = execFileSync(NODE, ['-p', "Boolean(process.getBuiltinModule('node:sqlite'))"], { stdio: 'pipe' });
const FLAGS = String(hasSqlite).includes('true') ? ['--no-experimental-sqlite'] : [];
const REMEDY = /libsql failed to load \(.+\) and Node [\d.]+ has no node:sqlite: use Node 22\.13 or later/;

test('with neither driver, a server still answers, keeps the run in memory, and says what to do', async () => {
  const sandbox = await setupSandbox({ reply: () => 'Paris' });
  const { call, stderr } = await sandbox.start({ command: [NODE, ...FLAGS, installWithoutLibsql(sandbox).main] });
  const { run_id } = (await call('prompt', { text: 'Hi', models_prefixed_by_provider: ['o:a'] })).structuredContent;
  expect((await call('get_run', { run_id })).structuredContent.responses).toEqual(['Paris']);
  await expect.poll(stderr).toMatch(REMEDY);
  expect(existsSync(join(sandbox.stateDir, 'runs.db'))).toBe(false);
});

test("where libsql's binary does not load and Node has no SQLite, doctor fails and says what to do", async () => {
  const sandbox = await setupSandbox();
  const { main } = installWithoutLibsql(sandbox);
  installBrokenLibsql(sandbox.root);
  const { code, stdout } = await run(NODE, [...FLAGS, main, 'doctor', '--json'], sandbox);
  expect(code).toBe(1);
  expect(stdout).toMatch(REMEDY);
  expect(stdout).toContain('index.node');
});

test('npm accepts the package on a processor that libsql does not support', async () => {
  const sandbox = createSandbox();
  for (const name of ['package.json', 'package-lock.json']) cpSync(join(ROOT, name), join(sandbox.cwd, name));
  const preload = sandbox.write('s390x.cjs', "Object.defineProperty(process, 'arch', { value: 's390x' });");
  const env = { ...sandbox.env, NODE_OPTIONS: `--require ${JSON.stringify(preload)}` };
  const args = ['ci', '--dry-run', '--omit=dev', '--offline', '--ignore-scripts', '--no-audit'];
  const { code, stderr } = await run('npm', args, { ...sandbox, env });
  expect(code, stderr).toBe(0);
});
