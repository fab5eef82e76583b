import { expect, onTestFinished } from 'vitest';
import { createClient } from '../../../src/index.js';
import { runWithFile, wholeRun } from '../../atoms/store/samples.js';
import { createBareSandbox } from '../../support/sandbox.js';

const KEY = 'held-key-0123456789abcdef';
const ORDERS = { topic: 'orders' };

/** A client on a store. It asks no model. */
export function clientOn(store, options = {}) {
  const { env, cwd } = createBareSandbox({ MAPS_API_KEY: KEY });
  const client = createClient({ env, cwd, store, settings: { logLevel: 'error' }, ...options });
  onTestFinished(() => client.close());
  return client;
}

/** Runs a consumer until it has handled `count` events, and gives them. */
export async function take(consumer, count) {
  const events = [];
  await consumer.run((event) => events.push(event) === count && consumer.stop());
  return events;
}

const dataOf = (events) => events.map(({ data }) => data);

/** What topics do on every store. `openStore` gives an empty one. */
export function topicsContract(test, openStore) {
  async function setup(...orders) {
    const store = await openStore();
    const client = clientOn(store);
    await Promise.all(orders.flatMap((data) => [client.publish('orders', data), client.publish('other', 0)]));
    return { store, client };
  }

  test('a consumer goes on from its own offset, with what came while it was away, and replays', async () => {
    const { store, client } = await setup(1, 'a\0\ud83d', 3);
    const first = await take(await client.consumer('a', ORDERS), 2);
    expect(dataOf(first)).toEqual([1, 'a\0\ud83d']);
    const late = await client.consumer('late', ORDERS, { from: 'end' });
    await client.publish('orders', 4);
    const again = await clientOn(store).consumer('a', ORDERS);
    expect(dataOf(await take(again, 2))).toEqual([3, 4]);
    expect(dataOf(await take(late, 1))).toEqual([4]);
    await again.replay(first[1].offset);
    expect((await take(again, 3))[0]).toEqual(first[1]);
  });

  test('a handler that throws is tried again, and then its event is set aside until a replay', async () => {
    const { client } = await setup('flaky', 'bad', 'good');
    const consumer = await client.consumer('a', ORDERS, { retries: 2, backoffMs: 1 });
    const tried = [];
    await consumer.run(({ data }) => {
      if (tried.push(data) === 1 || data === 'bad') throw new Error(`no\0 ${KEY}`);
      if (data === 'good') consumer.stop();
    });
    expect(tried).toEqual(['flaky', 'flaky', 'bad', 'bad', 'bad', 'good']);
    const failed = await consumer.failed();
    expect(failed).toMatchObject([{ event: { data: 'bad' }, attempts: 3, error: 'no\0 [redacted]' }]);
    expect(await (await client.consumer('b', ORDERS)).failed()).toEqual([]);
    await consumer.replay(failed[0].event.offset);
    expect([dataOf(await take(consumer, 1)), await consumer.failed()]).toEqual([['bad'], []]);
  });

  test('run events are read whole, from before and after the consumer was made', async () => {
    const { store, client } = await setup(1);
    const [old, fresh] = [wholeRun('old'), runWithFile('new', 'long '.repeat(2000))];
    await store.append(old, []);
    const consumer = await client.consumer('a', 'run-started');
    const late = await client.consumer('late', '*', { from: 'end' });
    await store.append(fresh, []);
    await store.append(fresh, []);
    await client.publish('orders', 2);
    expect(await take(consumer, 2)).toMatchObject([old[0], fresh[0]]);
    expect(await take(late, fresh.length + 1)).toMatchObject([...fresh, { data: 2 }]);
  });

  test('deleted runs and pruned events are gone, with their failures, and offsets are not used again', async () => {
    const { store, client } = await setup(1);
    const consumer = await client.consumer('a', ['published', 'run-ended'], { retries: 0 });
    await store.append([...wholeRun('x'), ...wholeRun('y')], []);
    await consumer.run(({ runId }) => {
      if (runId === 'y') consumer.stop();
      throw new Error('no');
    });
    await store.delete('x');
    const failed = await consumer.failed();
    expect(failed.map(({ event }) => event.runId ?? event.topic)).toEqual(['orders', 'other', 'y']);
    await store.prune(1 / 0);
    expect(await consumer.failed()).toEqual([]);
    await client.publish('orders', 2);
    await consumer.replay(0);
    const [next] = await take(consumer, 1);
    expect([next.data, next.offset > failed[2].event.offset]).toEqual([2, true]);
  });

  test('replicas share the events, and a slow handler keeps its own beyond the lease', async () => {
    const orders = Array.from({ length: 20 }, (_, index) => index);
    const { client } = await setup(...orders);
    const [slow, fast] = await Promise.all([1, 2].map(() => client.consumer('a', ORDERS, { leaseMs: 1000 })));
    const seen = [];
    let fastRun = Promise.resolve();
    await slow.run(async ({ data }) => {
      seen.push(data);
      fastRun = fast.run((event) => seen.push(event.data));
      await expect.poll(() => seen.length).toBe(20);
      await new Promise((resolve) => setTimeout(resolve, 1200));
      slow.stop();
    });
    fast.stop();
    await fastRun;
    expect(seen).toEqual(orders);
  });

  test('the events of a silent replica on another machine are taken over', async () => {
    const { store, client } = await setup(1);
    const consumer = await client.consumer('a', ORDERS);
    const topics = await store.topics();
    const { state, head, now } = await topics.readConsumer('a');
    const lease = { from: 1, to: head, replica: 'gone', holder: { host: 'elsewhere', pid: 1 }, until: now + 200 };
    await topics.swapState('a', state, JSON.stringify({ ...JSON.parse(state), next: head + 1, leases: [lease] }));
    expect(dataOf(await take(consumer, 1))).toEqual([1]);
  });

  test('an event whose handler was cut short by close is neither done nor set aside', async () => {
    const { store, client } = await setup(1);
    await (await client.consumer('a', ORDERS, { retries: 0 })).run(async () => {
      void client.close();
      await client.publish('orders', 'too late');
    });
    const again = await clientOn(store).consumer('a', ORDERS);
    expect([await again.failed(), dataOf(await take(again, 1))]).toEqual([[], [1]]);
  });

  test('a key is redacted before it is stored', async () => {
    const { client } = await setup({ deep: [`is ${KEY}`] });
    expect(dataOf(await take(await client.consumer('a', ORDERS), 1))).toEqual([{ deep: ['is [redacted]'] }]);
  });

  test('a name keeps its filter until it is deleted, which also ends its replicas', async () => {
    const { client } = await setup();
    const [one, other] = [await client.consumer('a', '*'), await client.consumer('a', '*')];
    await expect(client.consumer('a', ORDERS)).rejects.toThrow('reads "*"');
    const ended = expect(other.run(() => {})).rejects.toThrow('has been deleted');
    await one.delete();
    await ended;
    await client.publish('orders', 1);
    expect(dataOf(await take(await client.consumer('a', ORDERS), 1))).toEqual([1]);
  });
}
