import { expect, test } from 'vitest';
import type { Change, ChangedFile } from '../../../src/atoms/shared/change.js';
import type { ReportedFinding } from '../../../src/atoms/shared/findings.js';
import { groundFindings } from '../../../src/molecules/review/ground-findings.js';

const CART = [
  'export function total(items) {',
  '  let sum = 0;',
  '  for (const item of items) {',
  '    sum += item.price;',
  '  }',
  '  return sum;',
  '}',
  'export function count(items) {',
  '  let sum = 0;',
  '  return sum + Math.max(...items);',
  '}',
];
const cart: ChangedFile = {
  path: 'src/cart.ts',
  oldPath: 'src/basket.ts',
  status: 'renamed',
  content: CART.join('\n'),
  hunks: [
    {
      header: '@@ -8,3 +8,3 @@',
      lines: [
        { kind: 'context', text: 'export function count(items) {', oldLine: 8, newLine: 8 },
        { kind: 'removed', text: '  checkOwner(items);', oldLine: 9 },
        { kind: 'added', text: '  let sum = 0;', newLine: 9 },
        { kind: 'context', text: '  return sum + Math.max(...items);', oldLine: 10, newLine: 10 },
      ],
    },
  ],
};

/** A file as a patch gives it: one added line, and no content. */
function patched(path: string, text: string): ChangedFile {
  return {
    path,
    status: 'modified',
    hunks: [{ header: '@@ -39,0 +40 @@', lines: [{ kind: 'added', text, newLine: 40 }] }],
  };
}

const change: Change = {
  root: '/home/me/shop',
  description: 'uncommitted changes',
  leftOut: [],
  notes: [],
  files: [
    cart,
    patched('index.ts', 'start();'),
    patched('api/index.ts', 'listen(80);'),
    patched('api/util.ts', 'one();'),
    patched('web/util.ts', 'two();'),
    patched('a/größe 2.ts', 'grow();'),
    {
      path: 'old.ts',
      status: 'deleted',
      hunks: [{ header: '@@ -7 +0,0 @@', lines: [{ kind: 'removed', text: 'audit();', oldLine: 7 }] }],
    },
  ],
};

function ground(fields: Partial<ReportedFinding>) {
  return groundFindings(change, [
    { title: 'T', detail: 'D', severity: 'high', file: 'src/cart.ts', line: null, quote: null, ...fields },
  ])[0];
}

test.each([
  ['other whitespace', 'sum+=\titem.price;', 4],
  ['CRLF and several lines', 'sum += item.price;\r\n}\r\n', 4],
  ['lines run together', 'sum += item.price; } return sum;', 4],
  ["a diff's marker", '+    sum += item.price;', 4],
  ['line numbers', '4 |     sum += item.price;\n5 |   }', 4],
  ['a number before the marker', '  4 +    sum += item.price;', 4],
  ['a marker before the number', '+ 4: sum += item.price;', 4],
  ['an ellipsis', 'for (const item ...) {\n  // …\n  return sum;', 3],
  ['lines skipped in silence', 'for (const item of items) {\nreturn sum;', 3],
  ['a spread operator', 'Math.max(...items)', 10],
  ['a code fence', '```ts\nsum += item.price;\n```', 4],
  ['backticks', '`item.price`', 4],
  ['a removed line', '-  checkOwner(items);', 9],
  ['both sides of the diff', '-  checkOwner(items);\n+  let sum = 0;', 9],
])('a quote with %s is found, and its line is mended', (_, quote, line) => {
  expect(ground({ quote, line: 99 })).toMatchObject({ grounded: true, file: 'src/cart.ts', line });
});

test.each([
  ['./src/cart.ts', 'src/cart.ts'],
  ['b/src/cart.ts', 'src/cart.ts'],
  ['src\\cart.ts', 'src/cart.ts'],
  ['cart.ts', 'src/cart.ts'],
  ['`src/cart.ts:4`', 'src/cart.ts'],
  ['shop/src/cart.ts', 'src/cart.ts'],
  ['a/src/basket.ts', 'src/cart.ts'],
  ['index.ts', 'index.ts'],
  ['/home/me/shop/api/index.ts', 'api/index.ts'],
  ['C:\\shop\\api\\index.ts', 'api/index.ts'],
  ['a/größe 2.ts'.normalize('NFD'), 'a/größe 2.ts'],
])('the path %s means %s', (named, file) => {
  expect(ground({ file: named })).toMatchObject({ grounded: true, file });
});

test.each([
  ['the nearest occurrence', { quote: 'let sum = 0;', line: 4 }, { line: 2 }],
  ['the changed occurrence, without a line', { quote: 'let sum = 0;' }, { line: 9 }],
  ['its own line, if the quote covers it', { quote: CART.slice(2, 5).join('\n'), line: 4 }, { line: 4 }],
  ['the file that holds the quote', { quote: 'listen(80)', line: 3 }, { file: 'api/index.ts', line: 40 }],
  ['a file, if it named none', { file: null, quote: 'listen(80)' }, { file: 'api/index.ts', line: 40 }],
  ['the namesake that holds the quote', { file: 'util.ts', quote: 'two()' }, { file: 'web/util.ts' }],
  ["a deleted file's old line", { file: 'old.ts', quote: 'audit();' }, { file: 'old.ts', line: 7 }],
  ['no line, for one beyond the end', { line: 500 }, { line: null }],
  ['no place, and is not called invented', { file: null }, { file: null, line: null }],
  ['null for words that stand for it', { file: 'N/A', quote: 'null' }, { file: null, quote: null }],
  ['null for blank fields', { file: ' ', quote: '...' }, { file: null, quote: null }],
])('a finding gets %s', (_, fields, expected) => {
  expect(ground(fields)).toMatchObject({ grounded: true, ...expected });
});

test.each([
  ['file', { file: 'src/payment.ts' }],
  ['file with a real quote', { file: 'src/payment.ts', quote: 'return sum;' }],
  ['folder', { file: 'admin/index.ts' }],
  ['part of a name', { file: 'art.ts' }],
  ['quote', { quote: 'eval(input)' }],
  ['quote without a file', { file: null, quote: 'eval(input)' }],
  ['line within a real quote', { quote: 'let sum = 0;\neval(input);\nreturn sum;' }],
  ['order of lines', { quote: 'return sum;\nsum += item.price;' }],
  ['number', { quote: '12345;' }],
])('a finding with an invented %s is not grounded', (_, fields) => {
  expect(ground(fields)).toMatchObject({ ...fields, grounded: false });
});
