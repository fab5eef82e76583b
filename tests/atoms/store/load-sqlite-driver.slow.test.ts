import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { run } from '../../support/cli.js';
import { NODE, ROOT } from '../../support/paths.js';
import { setupSandbox } from '../../support/setup.js';
import { installWithoutLibsql } from './stores.js';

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
  for (const name of ['libsql', '@neon-rs/load', 'detect-libc']) {
    cpSync(join(ROOT, 'node_modules', name), join(sandbox.root, 'node_modules', name), { recursive: true });
  }
  for (const target of readdirSync(join(ROOT, 'node_modules/@libsql'))) {
    sandbox.write(join(sandbox.root, 'node_modules/@libsql', target, 'index.node'), 'A download that was cut short.');
  }
  const { code, stdout } = await run(NODE, [...FLAGS, main, 'doctor', '--json'], sandbox);
  expect(code).toBe(1);
  expect(stdout).toMatch(REMEDY);
  expect(stdout).toContain('index.node');
});
