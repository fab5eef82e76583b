import fc from 'fast-check';
import { expect } from 'vitest';
import { createMemoryStore } from '../../../src/atoms/store/memory-store.js';
import { AWKWARD, event, listed, NOON, runWithFile, sourceText, spent, started, wholeRun } from './samples.js';

const FILE = `${sourceText('file', 20_000)} Die Straße 東京`;

/**
 * The tests of content, the search index and deletion, which both databases must pass. `logOf` makes a log from some
 * SQL, and gives its `store` and a function `sql`, in which `@` stands for the prefix of a table's name.
 */
export function sqlContract(test, logOf, formatOneDump) {
  const open = async (...runs) => {
    const log = await logOf('');
    await log.store.append(runs.flat(), [spent()]);
    const counts = async (...tables) => {
      const found = [];
      for (const table of tables) found.push((await log.sql(`SELECT 1 FROM @${table}`)).length);
      return found;
    };
    return { ...log, counts };
  };

  test('a long string is stored once and compressed, wherever it is in an event', async () => {
    const data = { nested: [{ deep: FILE }] };
    const runs = [runWithFile('a', FILE, { answer: FILE }), [started('b', { system: FILE, schema: data })]];
    const { store, sql } = await open(...runs, wholeRun('small'));
    expect([(await store.read('a')).events, (await store.read('b')).events]).toEqual(runs);
    const contents = await sql('SELECT length(data) AS bytes FROM @contents');
    expect(contents.map(({ bytes }) => bytes < FILE.length * 0.7)).toEqual([true]);
    expect(await sql('SELECT 1 FROM @events WHERE length(event) > 1000')).toEqual([]);
    expect(await sql("SELECT 1 FROM @events WHERE packed = 1 AND run_id = 'small'")).toEqual([]);
  });

  test('long strings of any code units, and data that looks like a reference, come back as they went in', async () => {
    const { store, sql } = await open(runWithFile('a', FILE));
    const [{ hash }] = await sql('SELECT hash FROM @contents');
    const bodies = [
      { text: `${AWKWARD} $& $1`.repeat(200) },
      { text: '\ud83d'.repeat(5000), other: '\ud83e'.repeat(5000) },
      { text: FILE, data: { $content: hash } },
      { text: FILE, quoted: JSON.stringify({ $content: hash }) },
      { data: { $content: hash } },
      { data: Buffer.from(FILE).toString('base64') },
    ];
    const events = bodies.map((body, seq) => event('b', seq, { type: 'note', ...body }));
    await store.append(events, []);
    expect((await store.read('b')).events).toEqual(events);
    await store.verify();
  });

  test('an event that is already stored brings no content with it', async () => {
    const { store, counts } = await open(wholeRun('a'));
    await store.append(runWithFile('a', FILE), []);
    expect(await counts('contents', 'run_contents')).toEqual([0, 0]);
  });

  test('a search finds just what a reading of every run finds, before and after it has built the index', async () => {
    const unit = fc.constantFrom(...'abcdefgAB ßSςσΣİıé東京😀%', 'e\u0301', '\0', '\ud83d');
    const texts = fc.sample(fc.string({ unit, minLength: 1, maxLength: 30 }), { seed: 2, numRuns: 60 });
    const runs = texts.flatMap((text, index) => {
      const owner = index % 2 ? 'ann' : 'bob';
      if (index % 3) return wholeRun(`r${index}`, { owner, text: '-', answer: text });
      return runWithFile(`r${index}`, `${'.'.repeat(5000)}${text}`, { owner });
    });
    const [{ store, counts }, memory] = [await open(runs), createMemoryStore()];
    await memory.append(runs, []);
    for (const [index, text] of texts.entries()) {
      const query = { search: text.slice(0, 1 + (index % 7)).toUpperCase(), owner: index % 4 ? undefined : 'ann' };
      expect(await listed(store, query), query.search).toEqual(await listed(memory, query));
    }
    expect(await counts('run_signatures')).toEqual([60]);
  });

  test('storing a run leaves the index alone, and a search then reads only the runs that may match', async () => {
    const { store, sql, counts } = await open(runWithFile('a', FILE), runWithFile('b', FILE), wholeRun('c'));
    expect(await counts('run_signatures', 'content_signatures')).toEqual([0, 0]);
    expect(await listed(store, { search: 'STRASSE' })).toEqual(['b', 'a']);
    expect(await counts('run_signatures', 'content_signatures')).toEqual([3, 1]);
    await sql("UPDATE @events SET event = 'unreadable' WHERE run_id = 'c'");
    expect(await listed(store, { search: 'die straße 東' })).toEqual(['b', 'a']);
    await sql("UPDATE @events SET event = 'unreadable'");
    expect(await listed(store, { search: 'quixotic zymurgy' })).toEqual([]);
  });

  test('a search reaches runs that lie behind more than a thousand that the index rules out', async () => {
    const ended = (id) => event(id, 1, { type: 'run-ended' });
    const ids = Array.from({ length: 1100 }, (_, index) => String(10_000 + index));
    const { store } = await open(
      ids.flatMap((id) => [started(id, { text: id < '10101' ? 'needle' : 'hay' }), ended(id)]),
    );
    const expected = ids.slice(0, 101).reverse();
    for (const _ of ['builds', 'uses']) expect(await listed(store, { search: 'needle' })).toEqual(expected);
  });

  test('text that arrives after a search is found by the next, also out of order and in long pieces', async () => {
    const [late, piece] = [wholeRun('a', { answer: 'latecomer' }), { type: 'model-progress', slot: 0 }];
    const { store } = await open(late.toSpliced(3, 1), started('b'), event('b', 1, { ...piece, text: `${FILE} late` }));
    expect(await listed(store, { search: 'latecomer' })).toEqual([]);
    await store.append([late[3], event('b', 2, { ...piece, text: `comer ${FILE}` })], []);
    expect(await listed(store, { search: 'latecomer' })).toEqual(['b', 'a']);
  });

  test.each([
    ['deleting', (store, id) => store.delete(id)],
    ['pruning', (store, id) => store.prune(id === 'a' ? NOON + 1 : Number.POSITIVE_INFINITY)],
  ])('%s a run removes all that only it held, and keeps its spend', async (_, remove) => {
    const kept = runWithFile('b', FILE, { time: NOON + 9 });
    const { store, counts } = await open(runWithFile('a', FILE, { answer: sourceText('own', 9000) }), kept);
    await store.mark('key', 'a');
    await listed(store, { search: 'x' });
    const tables = ['runs', 'events', 'contents', 'run_contents', 'run_signatures', 'content_signatures', 'marks'];
    expect(await counts(...tables)).toEqual([2, 10, 2, 3, 2, 2, 1]);
    await remove(store, 'a');
    expect(await counts(...tables)).toEqual([1, 5, 1, 1, 1, 1, 0]);
    expect([(await store.read('b')).events, await listed(store, { search: '東京' })]).toEqual([kept, ['b']]);
    await remove(store, 'b');
    expect(await counts(...tables, 'spend')).toEqual([0, 0, 0, 0, 0, 0, 0, 1]);
  });

  test('a run keeps its content when another server deletes the last other holder at the same moment', async () => {
    const { store, another } = await open(runWithFile('r0', FILE));
    const other = another();
    for (let index = 1; index <= 10; index++) {
      const events = runWithFile(`r${index}`, FILE, { answer: sourceText(`answer ${index}`, 9000) });
      await Promise.all([store.append(events, []), other.delete(`r${index - 1}`)]);
      expect((await store.read(`r${index}`)).events).toEqual(events);
    }
  });

  test.each([
    ['altered', 'UPDATE @contents SET data = substr(data, 1, 99)'],
    ['swapped', 'UPDATE @contents SET data = (SELECT data FROM @contents ORDER BY size LIMIT 1)'],
    ['missing', `UPDATE @events SET event = replace(event, '"$content":"', '"$content":"x')`],
  ])('content that is %s is never passed off as the text, and verify reports it', async (_, damage) => {
    const { store, sql } = await open(runWithFile('a', FILE, { answer: sourceText('other', 9000) }));
    await store.verify();
    await sql(damage);
    await expect(store.read('a')).rejects.toThrow('is damaged');
    await expect(store.verify()).rejects.toThrow('is damaged');
  });

  test.each(['run_signatures', 'content_signatures'])('verify reports damage in %s, and mends it', async (table) => {
    const { store, sql } = await open(runWithFile('a', FILE));
    await listed(store, { search: 'x' });
    await sql(`UPDATE @${table} SET signature = substr(signature, 1, 1)`);
    await expect(store.verify()).rejects.toThrow('search index was damaged');
    expect(await listed(store, { search: 'straße' })).toEqual(['a']);
    await store.verify();
  });

  test.each([
    ['a search', (store) => listed(store, { search: 'x' })],
    ['verify', (store) => store.verify()],
    ['the time after a write', (store) => store.append([], [])],
  ])('large events of format 1 read the same before and after %s has packed them', async (_, trigger) => {
    const events = ['x', 'y', 'z'].map((id) => event(id, 0, { type: 'note', text: FILE }));
    const rows = events.map((one) => `('${one.runId}', 0, ${NOON}, 'note', '${JSON.stringify(one)}')`);
    const { store, sql } = await logOf(`${formatOneDump()} INSERT INTO @events VALUES ${rows.join(', ')};`);
    expect((await store.read('x')).events).toEqual([events[0]]);
    await store.delete('z');
    await trigger(store);
    await expect.poll(() => sql('SELECT 1 FROM @unpacked_events')).toEqual([]);
    expect(await sql('SELECT 1 FROM @contents')).toHaveLength(1);
    expect(await sql('SELECT 1 FROM @events WHERE length(event) > 1000')).toEqual([]);
    expect([(await store.read('x')).events, (await store.read('y')).events].flat()).toEqual(events.slice(0, 2));
  });
}
