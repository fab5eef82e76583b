import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Backlog } from '../../../src/atoms/store/backlog.js';
import { createMemoryStore } from '../../../src/atoms/store/memory-store.js';
import { createPostgresStore } from '../../../src/atoms/store/postgres-store.js';
import { createSqliteStore } from '../../../src/atoms/store/sqlite-store.js';
import { readRun } from '../../../src/engine/runs/read-run.js';
import { RunLog } from '../../../src/engine/runs/run-log.js';
import { closing, createDatabase, postgresTest } from '../../atoms/store/stores.js';
import { gate } from '../../support/gate.js';
import { createSandbox } from '../../support/sandbox.js';
import { startClient } from '../client.js';

const [ADA_OLD, ADA_NEW, BOB] = ['0aaaaaaa1-000000000', '0aaaaaaa2-zzzzzzzzz', '0aaaaaaa3-000000000'];

function eventsOf(runId, fields) {
  const header = { runId, time: Date.now() };
  return [
    { ...header, seq: 0, type: 'run-started', kind: 'prompt', title: 'Hi', models: [], messages: [], ...fields },
    { ...header, seq: 1, type: 'run-ended', ms: 1, answered: 0, failed: 0 },
  ];
}

const RUNS = [
  eventsOf(ADA_OLD, { owner: 'ada' }),
  eventsOf(ADA_NEW, { owner: 'ada' }),
  eventsOf(BOB, { owner: 'bob' }),
  ...Array.from({ length: 25 }, (_, n) => eventsOf(`0bbbbbb${n + 10}-000000000`, { owner: 'ada', parentId: ADA_NEW })),
];

function finder(store, backlog = new Backlog()) {
  const runs = new RunLog(store, backlog);
  return async (typed, owner) => (await readRun({ runs, owner, settings: { history: true } }, typed)).start.runId;
}

async function stored(store) {
  await closing(store).append(RUNS.flat(), []);
  return finder(store);
}

async function inBacklog() {
  const backlog = new Backlog({ folder: createSandbox().stateDir });
  for (const events of RUNS) await backlog.addRun(events[0].runId, events);
  const fail = () => Promise.reject(new Error('There is no store.'));
  return finder({ list: fail, read: fail }, backlog);
}

describe.each([
  ['memory', test, () => stored(createMemoryStore())],
  ['SQLite', test, () => stored(createSqliteStore(join(createSandbox().stateDir, 'runs.db')))],
  ['PostgreSQL', postgresTest, async () => stored(createPostgresStore((await createDatabase()).url))],
  ['the backlog of a store that is down', test, inBacklog],
])('in %s', (_, check, open) => {
  check("last and a prefix find only the owner's runs, and last skips nested ones", async () => {
    const find = await open();
    expect([await find('last'), await find(' Last ', 'ada')]).toEqual([BOB, ADA_NEW]);
    expect([await find('0aaaaaaa1'), await find('0aaaaaaa2-z'), await find('0', 'bob')]).toEqual([
      ADA_OLD,
      ADA_NEW,
      BOB,
    ]);
    await expect(find('0a', 'ada')).rejects.toThrow(`"0a": ${ADA_NEW} (Hi), ${ADA_OLD} (Hi). Give more`);
    await expect(find('0b')).rejects.toThrow('0bbbbbb30-000000000 (Hi) and older ones');
    for (const typed of ['0aaaaaaa3', '', '0%', '0aaaaaaa_', '1']) {
      await expect(find(typed, 'ada')).rejects.toThrow('There is no');
    }
    await expect(find('last', 'eve')).rejects.toThrow('There is no');
  });
});

test('a whole id is read without a list', async () => {
  const store = createMemoryStore();
  await store.append(RUNS[0], []);
  expect(await finder({ read: store.read })(ADA_OLD)).toBe(ADA_OLD);
});

test('the library continues last, and waits for the run that was last when it was asked', async () => {
  const held = gate();
  const { client, ask, sent, loopback } = await startClient({
    reply: async ({ prompt }) => void (prompt === 'Slow' && (await held.opened)),
  });
  const first = await ask('openai:gpt-4o', { text: 'First' });
  await ask('openai:gpt-4o', { continueRun: 'last' });
  expect(sent()).toContain('First');
  expect((await client.getRun({ runId: first.runId.slice(0, 14) })).runId).toBe(first.runId);
  const slow = ask('openai:gpt-4o', { text: 'Slow' });
  await expect.poll(() => loopback.generations.length).toBe(3);
  const waiting = client.getRun({ runId: 'last', wait: 20 });
  await client.getRun({ runId: 'last', wait: 0.05 });
  await ask('openai:gpt-4o');
  held.open();
  expect((await waiting).runId).toBe((await slow).runId);
});
