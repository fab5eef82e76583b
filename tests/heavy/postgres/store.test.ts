import { expect, onTestFinished } from 'vitest';
import { MIGRATIONS } from '../../../src/atoms/store/postgres-migrations.js';
import { createPostgresStore } from '../../../src/atoms/store/postgres-store.js';
import { AWKWARD, countedCalls, event, listed, NOON, spent, wholeRun } from '../../atoms/store/samples.js';
import { closing, createDatabase, startRelay, postgresTest as test } from '../../atoms/store/stores.js';

const open = (url, patienceMs) => closing(createPostgresStore(url, patienceMs));

/** Listens, and gives the array that fills with events and `[topic, data]` pairs. */
async function heardBy(store) {
  const heard = [];
  await store.listen(
    (one) => heard.push(one),
    (...message) => heard.push(message),
  );
  return heard;
}

test('a newer log is refused, by a new server and by one that was running, and is left as it is', async () => {
  const { url, sql } = await createDatabase();
  const uses = [
    (store) => store.append(wholeRun('b'), [spent()]),
    (store) => store.touch(['a'], NOON + 9),
    (store) => store.prune(1 / 0),
    (store) => store.broadcast('topic', 1),
  ];
  const running = uses.map(() => open(url));
  for (const store of running) await store.append(wholeRun('a'), []);
  await sql('UPDATE just_prompt_format SET version = version + 1');
  const tables = ['format', 'runs', 'events', 'spend', 'notices'];
  const dump = () => sql(tables.map((name) => `SELECT t::text FROM just_prompt_${name} t`).join(' UNION ALL '));
  const before = await dump();
  for (const [index, use] of uses.entries()) {
    await expect(use(running[index])).rejects.toThrow(`has format ${MIGRATIONS.length + 1}`);
    await expect(use(open(url))).rejects.toMatchObject({ kind: 'unsupported' });
  }
  expect(await dump()).toEqual(before);
});

test('a migration that fails leaves nothing behind, and is tried again', async () => {
  const { url, sql } = await createDatabase();
  await sql('CREATE TABLE just_prompt_spend ()');
  const store = open(url);
  await expect(store.read('a')).rejects.toThrow('just_prompt_spend');
  await sql('DROP TABLE just_prompt_spend');
  expect(await store.read('a')).toBeUndefined();
});

test('a missing database or user is named, and the password never is', async () => {
  const { url } = await createDatabase();
  const changed = (changes) =>
    open(Object.assign(new URL(url), changes).href)
      .read('a')
      .catch((error) => error);
  expect(await changed({ pathname: '/absent' })).toMatchObject({ kind: 'not_found' });
  const { kind, message } = await changed({ username: 'absent', password: 'hunter2hunter2' });
  expect([kind, message]).toEqual(['denied', expect.stringContaining('JUST_PROMPT_DATABASE_URL')]);
  expect(message).not.toContain('hunter2');
});

test('the store and its listener carry on after the server ends their connections', async () => {
  const { url, name, sql } = await createDatabase();
  const store = open(url);
  const heard = await heardBy(open(url));
  for (const id of 'abc') {
    await store.append(wholeRun(id), [spent()]);
    const ended = await sql('SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE application_name = $1', [
      name,
    ]);
    expect(ended).not.toEqual([]);
  }
  expect([await listed(store), await countedCalls(store)]).toEqual([['c', 'b', 'a'], 3]);
  await expect.poll(() => heard).toEqual([...'abc'].flatMap((id) => wholeRun(id)));
});

test('a write whose reply is lost counts once', async () => {
  const relay = await startRelay((await createDatabase()).url);
  const store = open(relay.url);
  relay.mode = 'lose-reply';
  await store.append(wholeRun('a'), [spent()]);
  expect([relay.mode, await listed(store), await countedCalls(store)]).toEqual(['open', ['a'], 1]);
});

test.each(['down', 'silent'])('a database that is %s fails with a message, and works once it is back', async (mode) => {
  const relay = await startRelay((await createDatabase()).url);
  const store = open(relay.url, 1000);
  relay.mode = mode;
  const faults = await Promise.all(
    Array.from({ length: 300 }, () => store.append([], [spent()]).catch((error) => error)),
  );
  expect(new Set(faults.map((fault) => fault.kind))).toEqual(new Set(['network']));
  expect(faults[0].message).toContain('check that the database is running');
  relay.mode = 'open';
  await store.append([], [spent()]);
  expect(await countedCalls(store)).toBe(1);
});

test('closing finishes waiting writes, but does not wait for a database that has gone silent', async () => {
  const { url } = await createDatabase();
  const relay = await startRelay(url);
  const store = open(relay.url, 1_000_000);
  await store.read('a');
  await Promise.all([store.append(wholeRun('a'), []), store.close()]);
  expect(await listed(store)).toEqual(['a']);
  relay.mode = 'silent';
  const stuck = store.append(wholeRun('b'), []).catch((error) => error);
  await store.close();
  expect(await stuck).toMatchObject({ kind: 'network' });
});

test('a listener hears the new events and messages of others, of any size, in order and once', async () => {
  const { url } = await createDatabase();
  const [own, other] = [open(url), open(url)];
  await other.append(wholeRun('earlier'), []);
  const heard = await heardBy(own);
  await own.append(wholeRun('own'), []);
  await own.broadcast('own', 1);
  const [large, last] = [AWKWARD.repeat(20_000), event('a', 0)];
  const events = wholeRun(AWKWARD, { answer: large });
  await other.append(events.slice(0, 2), []);
  await other.broadcast(AWKWARD, { large });
  await other.append([...events, last], [spent()]);
  await expect.poll(() => heard.at(-1)).toEqual(last);
  expect(heard).toEqual([...events.slice(0, 2), [AWKWARD, { large }], ...events.slice(2), last]);
});

test('a listener misses nothing of many writers at once, though its connection keeps breaking', async () => {
  const { url } = await createDatabase();
  const relay = await startRelay(url);
  const heard = await heardBy(open(relay.url));
  const seqs = Array.from({ length: 100 }, (_, seq) => seq);
  await Promise.all(
    [...'abcd'].map(async (id) => {
      const store = open(url);
      for (const seq of seqs) {
        await store.append([event(id, seq)], []);
        if (id === 'a' && seq % 40 === 39) relay.cut();
      }
    }),
  );
  await expect.poll(() => heard.length).toBe(400);
  for (const id of 'abcd') expect(heard.filter((one) => one.runId === id).map((one) => one.seq)).toEqual(seqs);
});

test('a write that began earlier and commits later is still heard', async () => {
  const { url, sql } = await createDatabase();
  const [slow, quick] = [open(url), open(url)];
  await slow.append([], [spent()]);
  const heard = await heardBy(open(url));
  await sql('BEGIN; SELECT FROM just_prompt_spend FOR UPDATE');
  const waiting = slow.append([event('slow', 0)], [spent()]);
  await expect
    .poll(() => sql('SELECT FROM pg_locks WHERE pg_backend_pid() = ANY(pg_blocking_pids(pid))'))
    .not.toEqual([]);
  await quick.append([event('quick', 0)], []);
  await expect.poll(() => heard).toEqual([event('quick', 0)]);
  await sql('COMMIT');
  await waiting;
  await expect.poll(() => heard).toEqual([event('quick', 0), event('slow', 0)]);
});

test('a handler that throws hears what follows, and one that was stopped does not', async () => {
  const { url } = await createDatabase();
  const store = open(url);
  const seen = [];
  (await store.listen(() => seen.push('stopped')))();
  onTestFinished(
    await store.listen(({ seq }) => {
      seen.push(seq);
      throw new Error('broken');
    }),
  );
  await open(url).append(wholeRun('a'), []);
  await expect.poll(() => seen).toEqual([0, 1, 2, 3, 4]);
});

test('old notices are swept away, and pruning takes messages with it', async () => {
  const { url, sql } = await createDatabase();
  await open(url).broadcast('old', 1);
  await sql("UPDATE just_prompt_notices SET time = time - interval '11 minutes'");
  const store = open(url);
  await store.broadcast('new', 2);
  expect(await sql('SELECT message FROM just_prompt_notices')).toEqual([{ message: '{"topic":"new","data":2}' }]);
  await store.prune(1 / 0);
  expect(await sql('SELECT message FROM just_prompt_notices')).toEqual([]);
});
