import { expect, test } from 'vitest';
import { findLost, fromStored, toStored } from '../../../../src/molecules/llm-function/resume/stored-value.js';

const holdsSecret = (text) => text.includes('hunter2');
const restore = (value, onInstance?) => fromStored(toStored(value, holdsSecret), onInstance);
const cyclic = { list: [] };
cyclic.list.push(cyclic);

test.each([
  [undefined],
  [{ at: new Date(5), none: undefined, list: [null, -0, Number.NaN, -1 / 0, 2n ** 70n, '\0\ud800'] }],
  [new Map([[{ a: 1 }, new Set([new URL('https://example.com/a')])]])],
  [[Buffer.from([0, 255]), new Uint8Array([1, 2, 3]).subarray(1), new Uint8Array([4]).buffer]],
  [{ $type: 'Date', value: 1 }],
  [JSON.parse('{"__proto__":{"a":1}}')],
])('%o comes back from the log as it was', (value) => {
  expect(restore(value)).toStrictEqual(value);
});

test.each([
  [{ run() {} }, 'a function'],
  [[new Blob(['a'])], 'Blob'],
  [new Float32Array(1), 'Float32Array'],
  [cyclic, 'itself'],
  [new Map([['a', 'hunter2']]), 'secret'],
  [{ hunter2: 1 }, 'secret'],
  [Buffer.from('a hunter2'), 'secret'],
])('%o is marked as lost, and not changed into another value', (value, what) => {
  expect(findLost(restore(value)).what).toContain(what);
  expect(toStored(value, holdsSecret)).not.toContain('hunter2');
});

test('an instance of a class comes back as its fields, and that is reported', () => {
  class Row {
    id = 1;
  }
  const names = [];
  expect(restore(new Row(), (name) => names.push(name))).toStrictEqual({ id: 1 });
  expect(names).toEqual(['Row']);
});
