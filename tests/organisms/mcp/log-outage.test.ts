import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import Database from 'libsql';
import { describe, expect, test } from 'vitest';
import { thisProcess } from '../../../src/atoms/shared/processes.js';
import { createSqliteStore } from '../../../src/atoms/store/sqlite-store.js';
import { closing } from '../../atoms/store/stores.js';
import { gated } from '../../support/gate.js';
import { needs } from '../../support/needs.js';
import { MAIN, NODE } from '../../support/paths.js';
import { setup, setupSandbox } from '../../support/setup.js';
import { ask } from './support.js';

const posixTest = needs(process.platform !== 'win32', 'it needs signals and a shell');
const logOf = ({ stateDir }) => join(stateDir, 'runs.db');

/** What the log itself holds, whatever waits in the backlog. */
async function stored(sandbox, runId) {
  const store = createSqliteStore(logOf(sandbox));
  const [run, spend] = await Promise.all([store.read(runId), store.spend({ sinceDay: '2000' })]).finally(store.close);
  return { text: run?.events.find(({ type }) => type === 'model-answered')?.text, calls: spend[0]?.calls };
}

describe('a run that ends while the log', () => {
  test('is locked is stored, with its spend, once the lock is gone', async () => {
    const server = await setup({ reply: () => 'Paris' });
    await ask(server, ['o:a']);
    const locker = new Database(logOf(server));
    locker.exec('BEGIN IMMEDIATE');
    const { run } = await ask(server, ['o:a']);
    expect(run.notes).toEqual([expect.stringContaining('not in the run log yet')]);
    await server.close();
    locker.exec('ROLLBACK');
    locker.close();
    expect((await server.cli(['history', 'list'])).stdout).toContain(run.run_id);
    expect(await stored(server, run.run_id)).toEqual({ text: 'Paris', calls: 2 });
  });

  test("can't be opened is stored by the same server, with no further call", async () => {
    const server = await setup({ reply: () => 'Paris' });
    mkdirSync(logOf(server), { recursive: true });
    const { run } = await ask(server, ['o:a']);
    rmSync(logOf(server), { recursive: true });
    await expect.poll(() => stored(server, run.run_id)).toEqual({ text: 'Paris', calls: 1 });
    await expect.poll(() => readdirSync(join(server.stateDir, 'backlog/sqlite'))).toEqual([]);
  });

  test("can't be opened outlives a kill, and several processes then count its spend once", async () => {
    const server = await setup({ reply: () => 'Paris' });
    mkdirSync(logOf(server), { recursive: true });
    const { run } = await ask(server, ['o:a']);
    process.kill(server.pid, 'SIGKILL');
    expect((await server.cli(['history', 'show', run.run_id])).stdout).toContain('Paris');
    rmSync(logOf(server), { recursive: true });
    await Promise.all([1, 2, 3].map(() => server.cli(['history', 'list'])));
    expect(await stored(server, run.run_id)).toEqual({ text: 'Paris', calls: 1 });
  });

  test("and its folder can't be written waits in memory", async () => {
    const sandbox = await setupSandbox({ reply: () => 'Paris' });
    writeFileSync(sandbox.stateDir, 'A file is in the way.');
    const { run } = await ask(await sandbox.start(), ['o:a']);
    expect(run.notes).toEqual([expect.stringContaining('is lost if this process ends first')]);
    rmSync(sandbox.stateDir);
    await expect.poll(() => stored(sandbox, run.run_id)).toEqual({ text: 'Paris', calls: 1 });
  });

  posixTest('is full is stored by the next process', async () => {
    const sandbox = await setupSandbox({ reply: () => 'Paris' });
    // A cap on the size of files fails the log's writes as a full disk does.
    const command = ['sh', '-c', 'trap "" XFSZ; ulimit -f 16; exec "$0" "$@"', NODE, MAIN];
    const server = await sandbox.start({ command });
    const { run } = await ask(server, ['o:a']);
    expect(run.notes).toEqual([expect.stringContaining('kept in a file')]);
    await server.close();
    await sandbox.cli(['ask', 'Hi', '-m', 'o:a']);
    expect(await stored(sandbox, run.run_id)).toEqual({ text: 'Paris', calls: 2 });
  });

  test('is out of order leaves no text on disk under --no-history', async () => {
    const server = await setup({ args: ['--no-history'], reply: () => 'Paris' });
    mkdirSync(logOf(server), { recursive: true });
    await ask(server, ['o:a']);
    await server.close();
    const folder = join(server.stateDir, 'backlog/sqlite');
    const kept = readdirSync(folder).map((name) => readFileSync(join(folder, name), 'utf8'));
    expect(kept.join()).toContain('openai:a');
    expect(kept.join()).not.toContain('Paris');
  });
});

describe('liveness', () => {
  /** Stores the start of a run as another process would have, and starts a server that reads it. */
  async function startedBy(writer, time) {
    const server = await setup({ args: ['--wait', '0.2'] });
    const store = closing(createSqliteStore(logOf(server)));
    const start = { type: 'run-started', runId: 'r', seq: 0, time, kind: 'prompt', title: '', writer };
    await store.append([{ ...start, models: ['o:a'], messages: [] }], []);
    return { store, slot: async () => (await server.call('get_run', { run_id: 'r' })).structuredContent.results[0] };
  }

  test("a run of another container with this host's name is pending while its heartbeat is fresh", async () => {
    const { slot } = await startedBy({ host: hostname(), pid: 2 ** 22 + 1, scope: 'another/1' }, Date.now());
    expect((await slot()).status).toBe('pending');
  });

  test('a run with no heartbeat is interrupted, though some process has its id', async () => {
    const { slot } = await startedBy({ host: hostname(), pid: process.pid }, Date.now() - 60_000);
    expect((await slot()).error.kind).toBe('interrupted');
  });

  test('a run whose heartbeat comes back after the machine has slept is pending', async () => {
    const { slot, store } = await startedBy(thisProcess(), Date.now() - 3_600_000);
    const reading = slot();
    await sleep(1000);
    await store.touch(['r'], Date.now());
    expect((await reading).status).toBe('pending');
  });

  posixTest('time in which the process was suspended is no silence', async () => {
    const { open, reply } = gated('It is ', 'Paris');
    const server = await setup({ reply, args: ['--timeout', '3'] });
    const asking = ask(server, ['o:a']);
    await expect.poll(() => server.loopback.generations).toHaveLength(1);
    process.kill(server.pid, 'SIGSTOP');
    await sleep(3500);
    process.kill(server.pid, 'SIGCONT');
    await sleep(100);
    open();
    expect((await asking).run.responses).toEqual(['It is Paris']);
  });
});

test('doctor finds a damaged page that no short query reads, and says what to do', async () => {
  const sandbox = await setupSandbox();
  const text = Array.from({ length: 30_000 }, () => Math.random().toString(36)).join(' ');
  await sandbox.cli(['ask', '-m', 'o:a'], { input: text });
  await sandbox.cli(['ask', 'Hi', '-m', 'o:a']);
  await sandbox.cli(['history', 'prune', '--older-than', '999']);
  const bytes = readFileSync(logOf(sandbox));
  const page = Math.floor(bytes.length / 4096 / 2) * 4096;
  writeFileSync(logOf(sandbox), bytes.fill(0xff, page, page + 4096));
  const { code, stdout } = await sandbox.cli(['doctor']);
  expect(stdout.replace(/\s+/g, ' ')).toContain('is damaged: move it away');
  expect(code).toBe(1);
});
