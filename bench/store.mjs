// Times the run log at 1,000 and at 100,000 runs, and with 200 runs that attach one 1 MB file: in SQLite,
// and in PostgreSQL where JUST_PROMPT_TEST_DATABASE_URL is set.
// Run it from the checkout: node bench/store.mjs [the larger number of runs]
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import pg from 'pg';
import { importSource } from './support/source.mjs';

const folder = mkdtempSync(join(tmpdir(), 'just-prompt-bench-'));
const { openStore, runWithFile, sourceText, spent, wholeRun } = await importSource(
  'src/atoms/store/open-store.ts',
  'tests/atoms/store/samples.ts',
);

/** The median of some timings of a piece of work, in milliseconds. */
async function median(count, work) {
  const times = [];
  for (let index = 0; index < count; index++) {
    const start = performance.now();
    await work(index);
    times.push(performance.now() - start);
  }
  return Number(times.sort((one, other) => one - other)[count >> 1].toPrecision(2));
}

/** Times a search that finds nothing: once while it builds the index, and then with it. */
async function measureSearch(store) {
  const search = () => store.list({ limit: 20, search: 'quixotic' });
  const delay = monitorEventLoopDelay({ resolution: 1 });
  delay.enable();
  const times = { 'first search': await median(1, search), 'later search': await median(3, search) };
  delay.disable();
  return { ...times, 'longest stall': Math.round(delay.max / 1e6) };
}

/** Fills one store with runs of five events and a 1 KB answer, and times it at each size. */
async function measure(databaseUrl) {
  const open = () => openStore({ home: join(folder, 'state'), history: true, databaseUrl });
  const store = open();
  const idOf = (number) => String(1e6 + number);
  let count = 0;
  const nextRun = () => wholeRun(idOf(count++), { answer: 'word '.repeat(200), owner: `user${count % 50}` });
  const table = {};
  for (const size of [1000, Number(process.argv[2] ?? 100_000)]) {
    while (count < size) await store.append(Array.from({ length: 100 }, nextRun).flat(), []);
    const others = Array.from({ length: 11 }, open);
    table[`${databaseUrl ? 'PostgreSQL' : 'SQLite'}, ${size} runs`] = {
      open: await median(others.length, (index) => others[index].read('none')),
      append: await median(200, () => store.append(nextRun(), [spent()])),
      read: await median(200, (index) => store.read(idOf((index * 7919) % size))),
      'list 20': await median(50, () => store.list({ limit: 20 })),
      "list one owner's": await median(50, () => store.list({ limit: 20, owner: 'user7' })),
      ...(await measureSearch(store)),
    };
    await Promise.all(others.map((other) => other.close()));
  }
  const file = sourceText('file', 1_000_000);
  table[`${databaseUrl ? 'PostgreSQL' : 'SQLite'}, and 200 with a file`] = {
    append: await median(200, () => store.append(runWithFile(idOf(count++), file), [spent()])),
    read: await median(20, (index) => store.read(idOf(count - 1 - index))),
    ...(await measureSearch(store)),
  };
  await store.close();
  return table;
}

/** Measures in a schema of its own, which it drops. */
async function measurePostgres(serverUrl) {
  const schema = `bench_${process.pid}`;
  const url = new URL(serverUrl);
  url.searchParams.set('options', `-csearch_path=${schema}`);
  const client = new pg.Client(serverUrl);
  await client.connect();
  await client.query(`CREATE SCHEMA ${schema}`);
  return measure(url.href).finally(() => client.query(`DROP SCHEMA ${schema} CASCADE`).finally(() => client.end()));
}

try {
  const serverUrl = process.env.JUST_PROMPT_TEST_DATABASE_URL;
  console.table({ ...(await measure()), ...(serverUrl && (await measurePostgres(serverUrl))) });
} finally {
  rmSync(folder, { recursive: true, force: true });
}
