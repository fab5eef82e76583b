import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Backlog } from '../../../src/atoms/store/backlog.js';
import { createMemoryStore } from '../../../src/atoms/store/memory-store.js';
import { createSqliteStore } from '../../../src/atoms/store/sqlite-store.js';
import { gate } from '../../support/gate.js';
import { createSandbox } from '../../support/sandbox.js';
import { startClient } from '../client.js';

import { ADA_OLD, finder, findsRunIds, RUNS, stored } from './run-ids.js';

async function inBacklog() {
  const backlog = new Backlog({ folder: createSandbox().stateDir });
  for (const events of RUNS) await backlog.addRun(events[0].runId, events);
  const fail = () => Promise.reject(new Error('There is no store.'));
  return finder({ list: fail, read: fail }, backlog);
}

describe.each([
  ['memory', () => stored(createMemoryStore())],
  ['SQLite', () => stored(createSqliteStore(join(createSandbox().stateDir, 'runs.db')))],
  ['the backlog of a store that is down', inBacklog],
])('in %s', (_, open) => findsRunIds(test, open));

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
