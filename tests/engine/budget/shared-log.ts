import { expect } from 'vitest';
import { gate } from '../../support/gate.js';
import { reservationOf, setupBudget, spentIn } from './support.js';

const ELSEWHERE = { host: 'elsewhere', pid: 1, scope: 'elsewhere/1' };

/** What a budget does on any log. `createLog()` gives the variables that lead to a log, and `open(sandbox)` its store. */
export function budgetContract(test, createLog) {
  async function start(reply?) {
    const { env, open } = await createLog();
    const budget = await setupBudget(env, reply);
    return { ...budget, store: open(budget.sandbox), open: () => open(budget.sandbox) };
  }

  test('of many connections that reserve at once, only those with room succeed', async () => {
    const { store, open } = await start();
    const stores = [store, ...Array.from({ length: 5 }, open)];
    for (const each of stores) await each.reservations.list();
    for (let round = 0; round < 10; round++) {
      const added = await Promise.all(stores.map((each) => each.reservations.add(reservationOf(), 0.25)));
      expect(added.filter(Boolean)).toHaveLength(1);
      await store.reservations.release((await store.reservations.list())[0].id);
    }
  });

  test('spend replaces its reservation, and counts against the next', async () => {
    const { store } = await start();
    const held = reservationOf();
    await store.reservations.add(held, 0.25);
    await store.append([], [{ ...held.estimate, costUsd: 0.25, reservationId: held.id }]);
    await store.reservations.renew(held);
    expect(await store.reservations.list()).toEqual([]);
    expect(await store.reservations.add(reservationOf(), 0.25)).toBe(false);
    expect(await store.reservations.add(reservationOf(), 0.26)).toBe(true);
  });

  test.each([
    ['with history', { store: 'shared' }],
    ['without history', { store: 'shared', settings: { noHistory: true } }],
    ['with runs in memory', {}],
  ])('50 parallel calls of $0.10 from four clients %s spend $0.30 of $0.25', async (_, options) => {
    const { connect, loopback, store } = await start(() => ({ text: 'Hi', delayMs: 100 }));
    const clients = [1, 2, 3, 4].map(() => connect(options));
    const slots = await Promise.all(Array.from({ length: 50 }, (_, index) => clients[index % 4].ask()));
    expect(loopback.generations).toHaveLength(3);
    expect(slots.filter(({ error }) => error?.message.includes('has reached the daily budget'))).toHaveLength(47);
    expect(await spentIn(store)).toEqual({ calls: 3, costUsd: 0.3 });
    expect(await store.reservations.list()).toEqual([]);
  });

  test("a call waits for another client's call, and runs once that has cost less than it reserved", async () => {
    const late = gate();
    const { connect, loopback } = await start(() => late.opened.then(() => 'Hi'));
    const first = connect().ask({ maxTokens: 1000 });
    await expect.poll(() => loopback.generations.length, { timeout: 10_000 }).toBe(1);
    const waited = gate();
    const second = connect().ask({ onEvent: ({ type }) => type === 'note' && waited.open() });
    await waited.opened;
    expect(loopback.generations).toHaveLength(1);
    late.open();
    expect(await first).toMatchObject({ status: 'ok' });
    expect(await second).toMatchObject({ status: 'ok', notes: [expect.stringContaining('had to wait')] });
  });

  test('a silent replica counts by estimate, and only by its real spend if it was asleep', async () => {
    const { connect, store } = await start();
    const held = reservationOf({ holder: ELSEWHERE, time: Date.now() - 31_000 });
    await store.reservations.add(held, 0.25);
    expect((await connect().ask()).status).toBe('ok');
    expect(await spentIn(store)).toEqual({ calls: 2, costUsd: 0.12 });
    await store.reservations.renew({ ...held, estimate: { ...held.estimate, time: Date.now() } });
    // Someone who listed it before that heartbeat can't abandon it any more.
    await store.reservations.abandon({ ...held, seenAt: held.estimate.time });
    expect(await spentIn(store)).toEqual({ calls: 1, costUsd: 0.1 });
    await store.reservations.abandon((await store.reservations.list())[0]);
    await store.append([], [{ ...held.estimate, costUsd: 0.05, reservationId: held.id }]);
    expect(await spentIn(store)).toEqual({ calls: 2, costUsd: 0.15 });
  });

  test('a silent process on this machine gets time to wake up', async () => {
    const { connect, store, loopback } = await start();
    const held = reservationOf({ time: Date.now() - 3_600_000 });
    await store.reservations.add(held, 0.25);
    const waited = gate();
    const asked = connect().ask({ onEvent: ({ type }) => type === 'note' && waited.open() });
    await Promise.race([waited.opened, asked]);
    expect(loopback.generations).toHaveLength(0);
    await store.reservations.release(held.id);
    expect((await asked).status).toBe('ok');
  });
}
