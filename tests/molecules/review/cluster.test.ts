import fc from 'fast-check';
import { expect, test } from 'vitest';
import { cluster } from '../../../src/molecules/review/cluster.js';

const COUNT = 9;

test('each item is in one group, forbidden pairs never meet, and no two groups are left that should join', () => {
  const values = fc.array(fc.constantFrom(Number.NEGATIVE_INFINITY, 0, 0.1, 0.3, 0.3, 0.7, 1), {
    minLength: COUNT ** 2,
    maxLength: COUNT ** 2,
  });
  fc.assert(
    fc.property(values, (cells) => {
      const between = (a: number, b: number) => cells[Math.min(a, b) * COUNT + Math.max(a, b)] ?? 0;
      const matrix = Float64Array.from(cells, (_, at) => between(Math.floor(at / COUNT), at % COUNT));
      const items = [...Array(COUNT).keys()];
      const groups = cluster(items, matrix, 0.24);
      expect(groups.flat().sort()).toEqual(items);
      for (const one of groups) {
        for (const other of groups) {
          const pairs = one.flatMap((a) => other.filter((b) => b !== a).map((b) => between(a, b)));
          const average = pairs.reduce((sum, value) => sum + value, 0) / pairs.length;
          if (one !== other) expect(average).toBeLessThan(0.2401);
          else if (one.length > 1) expect(average).toBeGreaterThan(0.2399);
        }
      }
    }),
  );
});
