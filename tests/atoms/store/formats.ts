import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { listed, longAnswer, NOON, spent, wholeRun } from './samples.js';
import { sqlContract } from './sql-contract.js';

/** The tests of every stored format of a database. `logOf` makes a log from one of the dumps in fixtures/. */
export function storedFormats(test, name, logOf, migrations) {
  const dumpOf = (version) => readFileSync(new URL(`fixtures/${name}-${version}.sql`, import.meta.url), 'utf8');
  sqlContract(test, logOf, () => dumpOf(1));

  for (let version = 1; version <= migrations.length; version++) {
    const dump = () => dumpOf(version);

    test(`of format ${version} keeps its runs and spend, and takes more`, async () => {
      const { store } = await logOf(dump());
      await store.append(wholeRun('new'), [spent({ owner: 'ann' })]);
      expect(await listed(store)).toEqual(['open', 'new', 'ended']);
      expect(await store.list({ limit: 9, owner: 'ann' })).toMatchObject([{ answered: 1, costUsd: 0.25 }]);
      expect((await store.read('ended')).events[3].text).toBe("It's \0 scattering.");
      expect(await store.read('open')).toMatchObject({ events: [{ seq: 0 }, { text: 'Ray' }], seenAt: NOON + 5000 });
      expect(await store.spend({ sinceDay: '2026-01-15' })).toMatchObject([{ calls: 2, costUsd: 0.5 }]);
      expect(await listed(store, { search: '\0 SCATTER' })).toEqual(['ended']);
      await store.verify();
      if (version === 1) return;
      expect((await store.read('ended')).events[5]).toEqual(longAnswer());
      expect(await listed(store, { search: 'rayleigh said' })).toEqual(['ended']);
    });

    test(`of format ${version} gets the layout of a new one, so no released step was edited`, async () => {
      const [old, fresh] = [await logOf(dump()), await logOf('')];
      for (const { store } of [old, fresh]) await store.read('a');
      expect(await old.layout()).toEqual(await fresh.layout());
    });
  }
}
