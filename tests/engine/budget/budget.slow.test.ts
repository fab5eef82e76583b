import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { thisProcess } from '../../../src/atoms/shared/processes.js';
import { Backlog } from '../../../src/atoms/store/backlog.js';
import { createMemoryStore } from '../../../src/atoms/store/memory-store.js';
import { gate } from '../../support/gate.js';
import { budgetContract } from './shared-log.js';
import { reservationOf, setupBudget, spentIn, sqliteLog } from './support.js';

const { open } = sqliteLog;
const refusal = (words) => ({ error: { kind: 'budget', message: expect.stringContaining(words) } });

describe('in SQLite', () => budgetContract(test, () => sqliteLog));

test('a prompt whose input costs over a cent more than is left is refused unsent', async () => {
  const { connect, loopback } = await setupBudget({ JUST_PROMPT_DAILY_BUDGET: '0.05' });
  const { ask } = connect();
  const words = (count) => ({ models: ['o:reader'], text: 'a '.repeat(count) });
  expect(await ask(words(6500))).toMatchObject(refusal('the input alone'));
  expect(loopback.generations).toHaveLength(0);
  expect((await ask(words(5500))).status).toBe('ok');
});

test('calls run side by side while there is room', async () => {
  const all = gate();
  const { connect, loopback } = await setupBudget({ JUST_PROMPT_DAILY_BUDGET: '0.7' }, () => {
    if (loopback.generations.length === 3) all.open();
    return all.opened.then(() => 'Hi');
  });
  const { ask } = connect();
  expect((await Promise.all([ask(), ask(), ask()])).map(({ status }) => status)).toEqual(['ok', 'ok', 'ok']);
});

test('a wait outlasts --timeout, holds up no free model, and can be cancelled', async () => {
  const { connect, sandbox, loopback } = await setupBudget();
  const store = open(sandbox);
  await store.reservations.add(reservationOf(), 1);
  const { ask } = connect({ settings: { timeout: 0.5 } });
  const [controller, waited] = [new AbortController(), gate()];
  const asked = ask({ signal: controller.signal, onEvent: ({ type }) => type === 'note' && waited.open() });
  await waited.opened;
  expect((await connect().ask({ models: ['l:free'] })).status).toBe('ok');
  controller.abort();
  expect(await asked.then(({ error }) => error).catch((error) => error)).toMatchObject({ kind: 'cancelled' });
  expect(loopback.generations).toHaveLength(1);
  expect(await store.reservations.list()).toHaveLength(1);
});

test('a request that the provider refuses gives its reservation back', async () => {
  const { connect, sandbox } = await setupBudget({}, () => ({ error: 'auth' }));
  expect((await connect().ask()).error.kind).toBe('auth');
  expect(await open(sandbox).reservations.list()).toEqual([]);
});

test('a repair is refused once the first answer has used up the budget', async () => {
  const { connect, loopback } = await setupBudget({ JUST_PROMPT_DAILY_BUDGET: '0.1' }, () => 'No JSON');
  expect((await connect().ask({ schema: { type: 'object' } })).status).not.toBe('ok');
  expect(loopback.generations).toHaveLength(1);
});

test('images and speech are refused too', async () => {
  const { connect, loopback } = await setupBudget({ JUST_PROMPT_DAILY_BUDGET: '0' });
  const { client } = connect();
  expect((await client.image({ text: 'A cat', models: ['o:gpt-image-1'] })).results).toMatchObject([refusal('$0')]);
  expect((await client.speak({ text: 'Meow', models: ['o:tts-1'] })).results).toMatchObject([refusal('$0')]);
  expect(loopback.generations).toHaveLength(0);
});

test('a model without a price gets a note under a budget, and only then', async () => {
  const { connect, sandbox } = await setupBudget();
  const models = ['a:unheard-of'];
  expect((await connect().ask({ models })).notes).toEqual([expect.stringContaining('has no known price')]);
  expect((await connect().ask()).notes).toEqual([]);
  const env = { ...sandbox.env, JUST_PROMPT_DAILY_BUDGET: undefined };
  expect((await connect({ env }).ask({ models })).notes).toEqual([]);
});

test('a new client of the library goes on from the spend so far, and still stores no run', async () => {
  const { connect, sandbox } = await setupBudget({ JUST_PROMPT_DAILY_BUDGET: '0.1' });
  const first = connect();
  await first.ask();
  await first.client.close();
  expect(await connect().ask()).toMatchObject(refusal('spend of $0.1 '));
  expect(await open(sandbox).list({ limit: 1 })).toEqual([]);
});

test('without a budget, the library opens no log', async () => {
  const { connect, sandbox } = await setupBudget({ JUST_PROMPT_DAILY_BUDGET: undefined });
  expect((await connect().ask()).status).toBe('ok');
  expect(existsSync(join(sandbox.stateDir, 'runs.db'))).toBe(false);
});

test.each(['shared', 'memory'])('with a damaged log and the %s store, only self-hosted models run', async (store) => {
  const { connect, sandbox, loopback } = await setupBudget();
  const path = join(sandbox.stateDir, 'runs.db');
  mkdirSync(sandbox.stateDir, { recursive: true });
  writeFileSync(path, 'not a database'.repeat(500));
  const { ask } = connect({ store });
  expect(await ask()).toMatchObject(refusal('runs.db'));
  expect(loopback.generations).toHaveLength(0);
  expect(await ask({ models: ['o:dime|l:free'] })).toMatchObject({ status: 'ok', resolvedModel: 'ollama:free' });
  rmSync(path);
  expect((await ask()).status).toBe('ok');
});

test('spend that another process left in the backlog counts', async () => {
  const { connect, sandbox } = await setupBudget();
  const { ask } = connect();
  await ask();
  const backlog = new Backlog({ folder: join(sandbox.stateDir, 'backlog', 'sqlite') });
  await backlog.addSpend([{ time: Date.now(), model: 'openai:dime', costUsd: 0.2 }]);
  expect(await ask()).toMatchObject(refusal('spend of $0.3 '));
});

describe("a user's own store", () => {
  /** A store with only the required methods, and with private fields. */
  class OwnStore {
    #inner = createMemoryStore();
    rejects = (_spend) => false;
    spendFields = new Set();
    async append(events, spend) {
      if (this.rejects(spend)) throw new Error('The disk is full.');
      for (const field of spend.flatMap(Object.keys)) this.spendFields.add(field);
      return this.#inner.append(events, spend);
    }
    touch = this.#inner.touch;
    read = this.#inner.read;
    list = this.#inner.list;
    prune = this.#inner.prune;
    spend(query) {
      return this.#inner.spend(query);
    }
    async close() {}
  }

  test('keeps the budget with reservations in the process', async () => {
    const { connect } = await setupBudget({}, () => ({ text: 'Hi', delayMs: 100 }));
    const store = new OwnStore();
    const { ask } = connect({ store });
    await Promise.all(Array.from({ length: 20 }, () => ask()));
    expect(await spentIn(store)).toEqual({ calls: 3, costUsd: 0.3 });
    expect(store.spendFields).not.toContain('reservationId');
  });

  test.each([
    ['every write', () => true, 0],
    ['spend', (spend) => spend.length > 0, 1],
  ])('stops paid calls while it rejects %s', async (_, rejects, sent) => {
    const { connect, loopback } = await setupBudget();
    const store = Object.assign(new OwnStore(), { rejects });
    const { ask } = connect({ store });
    await ask();
    expect(await ask()).toMatchObject(refusal('The disk is full.'));
    expect(loopback.generations).toHaveLength(sent);
    store.rejects = () => false;
    expect((await ask()).status).toBe('ok');
    expect((await spentIn(store)).calls).toBe(sent + 1);
  });
});

test('a call waits if its input fits what is left, but not beside the reservations', async () => {
  const { connect, sandbox, loopback } = await setupBudget();
  const store = open(sandbox);
  const held = reservationOf({ maxCostUsd: 0.2 });
  await store.reservations.add(held, 1);
  const waited = gate();
  const onEvent = ({ type }) => type === 'note' && waited.open();
  const asked = connect().ask({ models: ['o:reader'], text: 'a '.repeat(10_000), onEvent });
  await Promise.race([waited.opened, asked]);
  expect(loopback.generations).toHaveLength(0);
  await store.reservations.release(held.id);
  expect((await asked).status).toBe('ok');
});

test('the reservation of a process that has exited counts by its estimate at once', async () => {
  const { connect, sandbox } = await setupBudget();
  const store = open(sandbox);
  const { pid } = spawnSync(process.execPath, ['--version']);
  await store.reservations.add(reservationOf({ holder: { ...thisProcess(), pid } }), 1);
  expect((await connect().ask({ signal: AbortSignal.timeout(10_000) })).status).toBe('ok');
  expect(await spentIn(store)).toEqual({ calls: 2, costUsd: 0.12 });
});

test("spend in the backlog counts while it can't be moved to the log", async () => {
  const { connect, sandbox } = await setupBudget();
  const backlog = new Backlog({ folder: join(sandbox.stateDir, 'backlog', 'sqlite') });
  // The log rejects this run, and the spend is next in line.
  await backlog.addRun('0', [{ type: 'note' }]);
  await backlog.addSpend([{ time: Date.now(), model: 'openai:dime', costUsd: 0.3 }]);
  expect(await connect({ store: 'shared' }).ask()).toMatchObject(refusal('spend of $0.3 '));
  expect(await backlog.readSpend()).toHaveLength(1);
});
