import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import Libsql from 'libsql';
import { expect, test } from 'vitest';
import { openDatabase } from '../../../src/atoms/store/sqlite-database.js';
import { storageError } from '../../../src/atoms/store/sqlite-errors.js';
import { MIGRATIONS } from '../../../src/atoms/store/sqlite-migrations.js';
import { createSqliteStore } from '../../../src/atoms/store/sqlite-store.js';
import { run } from '../../support/cli.js';
import { NODE } from '../../support/paths.js';
import { createSandbox } from '../../support/sandbox.js';
import { countedCalls, DAY, listed, NOON, runWithFile, sourceText, wholeRun } from './samples.js';
import { buildWriter, closing } from './stores.js';

const posixTest = test.skipIf(process.platform === 'win32');

function setup(patienceMs) {
  const sandbox = createSandbox();
  const path = join(sandbox.stateDir, 'runs.db');
  const write = async (options) => run(NODE, [await buildWriter(sandbox), JSON.stringify(options)], sandbox);
  // In a process of its own, whose end really closes the file.
  const elsewhere = (code) =>
    run(NODE, ['-e', `const log = new (require('libsql'))(process.argv[1]); ${code}`, path], {
      ...sandbox,
      cwd: sandbox.root,
    });
  const files = () => readdirSync(sandbox.stateDir).map((name) => join(sandbox.stateDir, name));
  return { ...sandbox, path, write, elsewhere, files, store: closing(createSqliteStore(path, patienceMs)) };
}

test.each([
  ['was closed', 'log.close()'],
  ['was killed before a checkpoint', "process.kill(process.pid, 'SIGKILL')"],
])('a newer log whose writer %s is refused, and left byte for byte', async (_, ending) => {
  const { store, write, elsewhere, files } = setup();
  await write({});
  await elsewhere(`log.exec('PRAGMA user_version = ${MIGRATIONS.length + 1}'); ${ending}`);
  const before = files().flatMap((file) => (file.endsWith('-shm') ? [] : [[file, readFileSync(file)]]));
  for (const use of [() => store.append(wholeRun('a'), []), () => store.read('run-0'), () => store.prune(1 / 0)]) {
    await expect(use()).rejects.toThrow(/has format \d+.*update just-prompt/);
  }
  await store.close();
  for (const [file, bytes] of before) expect(readFileSync(file).equals(bytes), file).toBe(true);
});

test('a log that a newer server migrates meanwhile is not written again', async () => {
  const { store, path } = setup();
  await store.append(wholeRun('a'), []);
  const newer = closing(new Libsql(path));
  newer.exec('PRAGMA user_version = 99');
  await expect(store.append(wholeRun('b'), [])).rejects.toThrow('has format 99');
  expect(newer.prepare('SELECT run_id FROM runs').all()).toEqual([{ run_id: 'a' }]);
});

test.each([
  ['is no database', (bytes) => bytes.fill('text ')],
  ['has lost its pages', (bytes) => bytes.fill(0xab, 4096)],
  ['was cut short', (bytes) => bytes.subarray(0, 5000)],
])('a file that %s is called damaged, and moving it away mends that', async (_, damage) => {
  const { store, write, path, files } = setup();
  await write({ runs: 5 });
  const bytes = damage(readFileSync(path));
  for (const file of files()) rmSync(file);
  writeFileSync(path, bytes);
  await expect(store.append(wholeRun('a'), [])).rejects.toThrow(`${path} is damaged: move it away`);
  expect(readFileSync(path).equals(bytes)).toBe(true);
  for (const file of files()) rmSync(file);
  await store.append(wholeRun('a'), []);
  expect(await listed(store)).toEqual(['a']);
});

posixTest('a folder that cannot be written is named, with what to do', async () => {
  const { write, root, stateDir, path } = setup();
  chmodSync(root, 0o755);
  mkdirSync(stateDir, { mode: 0o555 });
  const { stderr } = await write({ unprivileged: true });
  expect(stderr).toContain(`denied: The run log ${path} can't be written: check its permissions`);
});

posixTest('a file that cannot grow fails with a message, and keeps what it had', async () => {
  const sandbox = setup();
  const command = [NODE, await buildWriter(sandbox), JSON.stringify({ runs: 99, size: 50_000 })];
  const { stdout, stderr } = await run('sh', ['-c', 'ulimit -f 1000; exec "$@"', 'sh', ...command], sandbox);
  expect(stderr).toMatch(/The run log .* the disk/);
  const stored = stdout.split('\n').slice(0, -1);
  expect(stored.length).toBeGreaterThan(0);
  for (const id of stored) expect((await sandbox.store.read(id)).events[3].text).toHaveLength(50_000);
  expect(await countedCalls(sandbox.store)).toBe(stored.length);
});

test("SQLite's report of a full disk becomes a message that says so", async () => {
  const { path } = setup();
  const database = closing(await openDatabase(path));
  database.exec('PRAGMA max_page_count = 10');
  const insert = async () =>
    database.write(() => database.run("INSERT INTO events VALUES ('a', 0, 0, '', ?, 0)", ['x'.repeat(1e5)]));
  const fault = await insert().catch((error) => storageError(error, path));
  expect([fault.kind, fault.message]).toEqual(['limit', expect.stringContaining('the disk is full')]);
});

posixTest('a writer that is killed leaves every run that it had reported, and no half batch', async () => {
  const sandbox = setup();
  const child = spawn(NODE, [await buildWriter(sandbox), JSON.stringify({ runs: 1e6, size: 9000 })], sandbox);
  let output = '';
  child.stdout.on('data', (bytes) => {
    output += bytes;
    if (output.includes('run-40\n')) child.kill('SIGKILL');
  });
  await once(child, 'close');
  const ended = (await sandbox.store.list({ limit: 1e6 })).filter((summary) => summary.answered === 1);
  expect(ended.map((summary) => summary.runId)).toEqual(expect.arrayContaining(output.trim().split('\n')));
  expect(await countedCalls(sandbox.store)).toBe(ended.length);
});

test('a lock is waited for, and one that is never released is named', async () => {
  const { store, path } = setup(60_000);
  await store.append(wholeRun('a'), []);
  const other = closing(new Libsql(path));
  other.exec('BEGIN IMMEDIATE');
  const waiting = store.append(wholeRun('b'), []);
  const impatient = closing(createSqliteStore(path, 50));
  await expect(impatient.append(wholeRun('c'), [])).rejects.toMatchObject({ kind: 'busy' });
  expect(await listed(impatient)).toEqual(['a']);
  await sleep(50);
  other.exec('COMMIT');
  await waiting;
  await impatient.append(wholeRun('c'), []);
  expect(await listed(store)).toEqual(['c', 'b', 'a']);
});

posixTest.each(['is new', 'was made by hand for a .env'])('a folder that %s is for its owner alone', async (origin) => {
  const { store, stateDir, files } = setup();
  if (origin !== 'is new') mkdirSync(stateDir, { mode: 0o755 });
  await store.append(wholeRun('a'), []);
  expect([stateDir, ...files()].map((file) => statSync(file).mode & 0o777)).toEqual([0o700, 0o600, 0o600, 0o600]);
});

posixTest('a folder that serves other ends keeps its mode, and the log is still private', async () => {
  const { cwd, write } = createSandbox();
  write('notes.md', '');
  chmodSync(cwd, 0o755);
  await closing(createSqliteStore(join(cwd, 'a #?%20é.db'))).append(wholeRun('a'), []);
  expect(await listed(closing(createSqliteStore(join(cwd, 'a #?%20é.db'))))).toEqual(['a']);
  expect([cwd, join(cwd, 'a #?%20é.db')].map((file) => statSync(file).mode & 0o777)).toEqual([0o755, 0o600]);
});

test('pruned text is gone from every file, also while another server has the log open', async () => {
  const { store, path, files } = setup();
  for (let index = 0; index < 60; index++) {
    await store.append(wholeRun(`old${index}`, { text: 'forget me', answer: 'forget me '.repeat(index * 50) }), []);
    await store.append(wholeRun(`new${index}`, { time: NOON + DAY }), []);
  }
  const other = closing(createSqliteStore(path));
  await other.read('old1');
  const holders = () => files().filter((file) => readFileSync(file).includes('forget me'));
  expect(holders()).not.toEqual([]);
  await store.prune(NOON + DAY);
  expect(holders()).toEqual([]);
  expect(await listed(other)).toHaveLength(60);
});

test('no byte of a deleted run stays in the files: not its text, its compressed content or its index', async () => {
  const { store, path, files } = setup();
  await store.append(runWithFile('doomed', sourceText('secret', 50_000), { text: 'forget me' }), []);
  await store.append(wholeRun('kept'), []);
  await listed(store, { search: 'x' });
  const rows = closing(new Libsql(path))
    .prepare(`SELECT substr(data, 99, 64) AS bytes FROM contents UNION ALL SELECT substr(signature, 1, 64)
      FROM content_signatures UNION ALL SELECT signature FROM run_signatures WHERE run_id = 'doomed'`)
    .all();
  const traces = ['doomed', 'forget me', ...rows.map(({ bytes }) => Buffer.from(bytes))];
  const found = () => traces.map((trace) => files().some((file) => readFileSync(file).includes(trace)));
  expect(found()).toEqual([true, true, true, true, true]);
  await store.delete('doomed');
  expect(found()).toEqual([false, false, false, false, false]);
  expect(await listed(store)).toEqual(['kept']);
});

test('200 runs that attach the same 1 MB file make a log of at most 10 MiB, with its index', async () => {
  const { store, files } = setup();
  const file = sourceText('large', 1_000_000);
  for (let index = 0; index < 200; index++) await store.append(runWithFile(`r${index}`, file), []);
  expect(await listed(store, { search: file.slice(-40) })).toHaveLength(200);
  expect(files().reduce((sum, each) => sum + statSync(each).size, 0)).toBeLessThan(10 * 1024 * 1024);
});

test('a log that another program has locked can still be searched', async () => {
  const { store, path } = setup(600_000);
  await store.append(wholeRun('a'), []);
  closing(new Libsql(path)).exec('BEGIN IMMEDIATE');
  expect(await listed(store, { search: 'sky' })).toEqual(['a']);
});
