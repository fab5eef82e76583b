import { expect } from 'vitest';
import { Backlog } from '../../../src/atoms/store/backlog.js';
import { readRun } from '../../../src/engine/runs/read-run.js';
import { RunLog } from '../../../src/engine/runs/run-log.js';
import { closing } from '../../atoms/store/stores.js';

export const ADA_OLD = '0aaaaaaa1-000000000';
const [ADA_NEW, BOB] = ['0aaaaaaa2-zzzzzzzzz', '0aaaaaaa3-000000000'];

function eventsOf(runId, fields) {
  const header = { runId, time: Date.now() };
  return [
    { ...header, seq: 0, type: 'run-started', kind: 'prompt', title: 'Hi', models: [], messages: [], ...fields },
    { ...header, seq: 1, type: 'run-ended', ms: 1, answered: 0, failed: 0 },
  ];
}

export const RUNS = [
  eventsOf(ADA_OLD, { owner: 'ada' }),
  eventsOf(ADA_NEW, { owner: 'ada' }),
  eventsOf(BOB, { owner: 'bob' }),
  ...Array.from({ length: 25 }, (_, n) => eventsOf(`0bbbbbb${n + 10}-000000000`, { owner: 'ada', parentId: ADA_NEW })),
];

export function finder(store, backlog = new Backlog()) {
  const runs = new RunLog(store, backlog);
  return async (typed, owner) => (await readRun({ runs, owner, settings: { history: true } }, typed)).start.runId;
}

export async function stored(store) {
  await closing(store).append(RUNS.flat(), []);
  return finder(store);
}

/** Declares the test of finding runs, for a store that `open` fills. */
export function findsRunIds(check, open) {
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
}
