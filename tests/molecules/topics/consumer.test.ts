import { existsSync } from 'node:fs';
import { join } from 'node:path';
import Libsql from 'libsql';
import { describe, expect, test } from 'vitest';
import { createMemoryStore } from '../../../src/atoms/store/memory-store.js';
import { createSqliteStore } from '../../../src/atoms/store/sqlite-store.js';
import { wholeRun } from '../../atoms/store/samples.js';
import { closing } from '../../atoms/store/stores.js';
import { createBareSandbox } from '../../support/sandbox.js';
import { clientOn, take, topicsContract } from './contract.js';

const newPath = () => join(createBareSandbox().stateDir, 'runs.db');

describe('in memory', () => topicsContract(test, createMemoryStore));
describe('in SQLite', () => topicsContract(test, () => closing(createSqliteStore(newPath()))));

test('a run writes nothing for topics unless a consumer reads run events', async () => {
  const path = newPath();
  const store = closing(createSqliteStore(path));
  const client = clientOn(store);
  await client.consumer('orders', { topic: 'orders' });
  const rows = () => new Libsql(path).prepare('SELECT DISTINCT run_id FROM topic_events').all();
  await store.append(wholeRun('before'), []);
  expect(rows()).toEqual([]);
  await (await client.consumer('runs', '*')).delete();
  await store.append(wholeRun('after'), []);
  expect(rows()).toEqual([{ run_id: 'before' }]);
});

test('without history, topics work in the process and nothing reaches the disk', async () => {
  const { env, cwd, stateDir } = createBareSandbox();
  const client = clientOn('shared', { env, cwd, settings: { noHistory: true } });
  await client.publish('t', 1);
  expect(await take(await client.consumer('a', { topic: 't' }), 1)).toMatchObject([{ data: 1 }]);
  expect(existsSync(stateDir)).toBe(false);
});

test('close waits for an event that was published without await', async () => {
  const { env, cwd } = createBareSandbox();
  const [publisher, reader] = [clientOn('shared', { env, cwd }), clientOn('shared', { env, cwd })];
  void publisher.publish('t', 1);
  await publisher.close();
  expect(await take(await reader.consumer('a', { topic: 't' }), 1)).toMatchObject([{ data: 1 }]);
});

test('a store without topics still serves subscribers, and refuses a consumer', async () => {
  const client = clientOn({ ...createMemoryStore(), topics: undefined });
  const heard = [];
  client.subscribe({ topic: 't' }, ({ data }) => heard.push(data));
  await client.publish('t', 1);
  await expect.poll(() => heard).toEqual([1]);
  await expect(client.consumer('a', '*')).rejects.toMatchObject({ kind: 'unsupported' });
});

test.each([
  [['', '*'], 'needs a name'],
  [['a', 'orders'], 'Give { topic }'],
  [['a', ['text']], "aren't stored"],
  [['a', []], 'is empty'],
  [['a', '*', { from: 3 }], 'call replay'],
  [['a', '*', { retries: -1 }], 'retries is -1'],
  [['a', '*', { retry: 1 }], 'takes no "retry"'],
])('the consumer %j is refused', async (given, message) => {
  await expect(clientOn('memory').consumer(...given)).rejects.toThrow(message);
});
