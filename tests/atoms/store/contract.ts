import fc from 'fast-check';
import { expect } from 'vitest';
import { AWKWARD, countedCalls, DAY, event, listed, NOON, spent, started, wholeRun } from './samples.js';
import { closing } from './stores.js';

/** The tests that every store must pass. `create` makes an empty one. */
export function storeContract(test, create) {
  const open = async (...runs) => {
    const store = closing(await create());
    if (runs.length > 0) await store.append(runs.flat(), []);
    return store;
  };

  test('a new store has nothing, and takes empty batches', async () => {
    const store = await open();
    await store.append([], []);
    await store.touch(['none'], NOON);
    expect(await store.read('none')).toBeUndefined();
    expect([await listed(store), await store.spend({ sinceDay: '' }), await store.prune(NOON)]).toEqual([[], [], []]);
  });

  test('events come back by run and in order, however they were batched', async () => {
    const [one, other] = [wholeRun('a'), wholeRun('b')];
    const store = await open(one[0], other[0], one[4], other[1]);
    await store.append([...other.slice(2), ...one.slice(1, 4).reverse()], []);
    expect((await store.read('a')).events).toEqual(one);
    expect((await store.read('b')).events).toEqual(other);
  });

  test('a key finds the latest run that was marked with it, until that is pruned', async () => {
    const store = await open(wholeRun('a'), wholeRun('b'));
    await store.mark('one', 'a');
    await store.mark('two', 'a');
    await store.mark('two', 'b');
    expect(Object.fromEntries(await store.readMarks(['one', 'two', 'none']))).toEqual({ one: 'a', two: 'b' });
    await store.prune(NOON + DAY);
    expect((await store.readMarks(['one', 'two'])).size).toBe(0);
  });

  test('a read sees the appends that were begun before it', async () => {
    const store = await open();
    const events = Array.from({ length: 30 }, (_, seq) => event('a', seq));
    const appends = events.map((one) => store.append([one], []));
    expect((await store.read('a')).events).toEqual(events);
    await Promise.all(appends);
  });

  test('types and fields that the store has never heard of are kept whole', async () => {
    const events = [started('a', { later: { x: [1, null] } }), event('a', 1, { type: 'picture-made', bytes: 1e21 })];
    expect((await (await open(events)).read('a')).events).toEqual(events);
  });

  test('NUL and lone surrogates survive in ids, owners, models, prompts and answers', async () => {
    const events = wholeRun(AWKWARD, { text: AWKWARD, answer: AWKWARD, owner: AWKWARD });
    const store = await open(wholeRun('nul ', { owner: 'nul ' }));
    await store.append(events, [spent({ model: AWKWARD, owner: AWKWARD })]);
    await store.touch([AWKWARD], NOON + 99);
    expect(await store.read(AWKWARD)).toEqual({ events, seenAt: NOON + 99 });
    expect(await store.list({ limit: 9, owner: AWKWARD, search: '\0 lone \ud83d' })).toMatchObject([
      { runId: AWKWARD, title: events[0].title, owner: AWKWARD },
    ]);
    expect(await store.spend({ sinceDay: '', owner: AWKWARD })).toMatchObject([{ model: AWKWARD }]);
    expect(await store.prune(NOON + 1)).toContain(AWKWARD);
  });

  test('any sequence of code units comes back as it went in', async () => {
    const unit = fc.integer({ min: 0, max: 0xffff }).map((code) => String.fromCharCode(code));
    const events = fc
      .sample(fc.string({ unit }), { seed: 1, numRuns: 300 })
      .map((text, seq) => event('a', seq, { type: 'note', text }));
    expect((await (await open(events)).read('a')).events).toEqual(events);
  });

  test('an answer of 16 MiB is kept whole, and the runs behind it are still searched', async () => {
    const answer = 'é"'.repeat(8 * 1024 * 1024);
    const store = await open(wholeRun('a', { answer: 'needle' }), wholeRun('b', { answer }));
    expect((await store.read('b')).events[3].text === answer).toBe(true);
    expect(await listed(store, { search: 'needle' })).toEqual(['a']);
  });

  test('appending an event again changes nothing', async () => {
    const store = await open(wholeRun('a'), wholeRun('a'));
    await store.append(wholeRun('a', { text: 'Other', answer: 'Other' }), []);
    expect((await store.read('a')).events).toEqual(wholeRun('a'));
    expect(await store.list({ limit: 9 })).toMatchObject([{ title: 'Why is the sky blue?', costUsd: 0.25 }]);
  });

  test('a batch that fails leaves nothing of itself, and the next one works', async () => {
    const store = await open();
    await expect(store.append([started('a'), event('a', 1, { type: 'note', text: 1n })], [spent()])).rejects.toThrow();
    await store.append(wholeRun('b'), []);
    expect([await listed(store), await countedCalls(store)]).toEqual([['b'], 0]);
  });

  test('changing what was written or read does not change the store', async () => {
    const events = wholeRun('a');
    const store = await open(events);
    events[0].models.push('x');
    (await store.read('a')).events[0].models.push('y');
    (await store.list({ limit: 1 }))[0].models.push('z');
    expect((await store.read('a')).events).toEqual(wholeRun('a'));
    expect((await store.list({ limit: 1 }))[0].models).toEqual(['o:a']);
  });

  test('a run was last seen at its latest event or touch', async () => {
    const store = await open(started('a'), event('a', 5), started('b'));
    expect((await store.read('a')).seenAt).toBe(NOON + 5);
    await store.touch(['a'], NOON + 900);
    await store.touch(['a'], NOON + 100);
    expect([(await store.read('a')).seenAt, (await store.read('b')).seenAt]).toEqual([NOON + 900, NOON]);
  });

  test('a list gives the outcome only of runs that have ended, and no cost where none is known', async () => {
    const unpriced = wholeRun('b').map((one) => ({ ...one, costUsd: undefined }));
    const store = await open(wholeRun('a'), unpriced, wholeRun('c').slice(0, 4));
    const begun = { time: NOON, kind: 'prompt', title: 'Why is the sky blue?', models: ['o:a'] };
    expect(await store.list({ limit: 9 })).toStrictEqual([
      { runId: 'c', ...begun },
      { runId: 'b', ...begun, ms: 4, answered: 1, failed: 0 },
      { runId: 'a', ...begun, ms: 4, answered: 1, failed: 0, costUsd: 0.25 },
    ]);
  });

  test('paging gives every run once, by its id in descending byte order', async () => {
    const ids = Array.from({ length: 250 }, (_, index) => `${'aB_-9'[index % 5]}${index}`);
    const store = await open(ids.map((id) => started(id)));
    const pages = [await listed(store, { limit: 120 })];
    while (pages.at(-1).length > 0) pages.push(await listed(store, { limit: 120, before: pages.at(-1).at(-1) }));
    expect(pages.map((page) => page.length)).toEqual([120, 120, 10, 0]);
    expect(pages.flat()).toEqual(ids.sort().reverse());
    expect(await listed(store, { limit: 0 })).toEqual([]);
  });

  test('an owner is shown their own runs alone', async () => {
    const store = await open(started('a', { owner: 'ann' }), started('b', { owner: 'Ann' }), started('c'));
    expect(await listed(store, { owner: 'ann' })).toEqual(['a']);
    expect(await listed(store, { owner: 'ann', search: 'sky' })).toEqual(['a']);
    expect(await listed(store, { owner: '' })).toEqual([]);
    expect(await listed(store, { owner: "' OR '1' = '1" })).toEqual([]);
    expect(await listed(store)).toEqual(['c', 'b', 'a']);
  });

  test('a search finds literal text in prompts and answers, whole or partial, in any case', async () => {
    const piece = (seq, text) => event('d', seq, { type: 'model-progress', slot: 0, text });
    const store = await open(
      wholeRun('a', { text: `${'x'.repeat(200)} Die Straße`, system: 'Be brief' }),
      wholeRun('b', { answer: 'ÉTÉ is 100% "hot"' }),
      [started('c'), event('c', 1, { type: 'model-failed', slot: 0, partialText: 'half an' })],
      [started('d'), piece(1, 'cut in t'), piece(2, 'wo')],
    );
    const cases = { STRASSE: 'a', 'be brief': 'a', 'e\u0301té': 'b', '%': 'b', '"hot"': 'b', HALF: 'c', 'in two': 'd' };
    for (const [search, id] of Object.entries(cases)) expect(await listed(store, { search }), search).toEqual([id]);
    for (const search of ['_', '.*', 'runId', 'openai']) expect(await listed(store, { search }), search).toEqual([]);
  });

  test('a search goes on through many pages, and stops at its limit', async () => {
    const texts = Array.from({ length: 330 }, (_, index) => (index % 110 ? 'hay' : 'needle'));
    const store = await open(texts.map((text, index) => started(String(1000 + index), { text })));
    expect(await listed(store, { search: 'needle', limit: 2 })).toEqual(['1220', '1110']);
    expect(await listed(store, { search: 'needle', before: '1110' })).toEqual(['1000']);
    expect(await listed(store, { search: 'hay', limit: 1 })).toEqual(['1329']);
  });

  test('spend is totalled by UTC day and model, for one owner or for all', async () => {
    const store = await open();
    const midnight = NOON + DAY / 2;
    await store.append([], [spent({ time: midnight }), spent({ owner: 'ann' }), spent({ time: NOON - DAY })]);
    await store.append(
      [],
      [spent({ time: midnight - 1 }), spent({ inputTokens: 3e9 }), { time: NOON, model: 'groq:b' }],
    );
    await store.append([], [spent({ owner: 'ann' })]);
    const one = { model: 'openai:a', calls: 1, unpricedCalls: 0, inputTokens: 10, outputTokens: 5, costUsd: 0.25 };
    expect(await store.spend({ sinceDay: '2026-01-15' })).toEqual([
      { day: '2026-01-15', model: 'groq:b', calls: 1, unpricedCalls: 1, inputTokens: 0, outputTokens: 0, costUsd: 0 },
      { ...one, day: '2026-01-15', calls: 4, inputTokens: 3e9 + 30, outputTokens: 20, costUsd: 1 },
      { ...one, day: '2026-01-16' },
    ]);
    expect(await store.spend({ sinceDay: '', owner: 'ann' })).toMatchObject([{ calls: 2, costUsd: 0.5 }]);
  });

  test('a figure that is no number spoils neither its batch nor the total', async () => {
    const store = await open();
    await store.append(wholeRun('a'), [spent(), spent({ costUsd: Number.NaN, inputTokens: 1 / 0 })]);
    expect(await store.spend({ sinceDay: '' })).toMatchObject([{ unpricedCalls: 1, inputTokens: 10, costUsd: 0.25 }]);
  });

  test('pruning deletes the runs begun before a time, and keeps their spend', async () => {
    const old = Array.from({ length: 150 }, (_, index) => `old${1000 + index}`);
    const store = await open(...old.map((id) => wholeRun(id)), wholeRun('young', { time: NOON + 3 }));
    await store.append([event('remnant', 1)], [spent()]);
    expect(await store.prune(NOON + 3)).toEqual([...old, 'remnant']);
    expect([await store.read(old[0]), await store.read('remnant')]).toEqual([undefined, undefined]);
    expect([await listed(store), await countedCalls(store)]).toEqual([['young'], 1]);
    expect(await store.prune(Number.POSITIVE_INFINITY)).toEqual(['young']);
  });
}
