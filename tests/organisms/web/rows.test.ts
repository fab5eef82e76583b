import { expect, test } from 'vitest';
import { rowsOf } from '../../../src/organisms/web/rows.js';

test.for([
  [0, 4, []],
  [1, 4, [1]],
  [3, 4, [3]],
  [3, 2, [2, 1]],
  [4, 3, [2, 2]],
  [5, 4, [3, 2]],
  [6, 4, [3, 3]],
  [6, 2, [2, 2, 2]],
  [7, 3, [3, 2, 2]],
  [8, 3, [2, 2, 2, 2]],
  [9, 4, [3, 3, 3]],
])('%i answers, at most %i in a row, make the rows %j', ([count, limit, rows]) => {
  expect(rowsOf(count, limit)).toEqual(rows);
});
