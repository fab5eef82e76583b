import { expect, test } from 'vitest';
import { withCacheMarks } from '../../../src/atoms/llm-providers/common/prompt-cache.js';
import { JsonPieces, joinParagraphs, PIECE_LENGTH, toJson } from '../../../src/atoms/shared/json-pieces.js';

const EVERY_UNIT = Array.from({ length: 0x10000 }, (_, code) => String.fromCharCode(code)).join('');
const upToEdge = (short) => 'a'.repeat(PIECE_LENGTH - short);

test.each([
  ['every UTF-16 unit', EVERY_UNIT],
  ['a pair across the edge of a piece', `${upToEdge(1)}😀b`],
  ['a pair that ends a piece', `${upToEdge(2)}😀b`],
  ['a lone half before a pair at the edge', `${upToEdge(2)}\ud83d😀`],
  ['a lone half at the very end', `${upToEdge(1)}\ud83d`],
  ['short strings of pairs that fill several pieces', Array(20_000).fill('😀a😀')],
])('the pieces of %s are the bytes of JSON.stringify', (_, text) => {
  const value = { first: text, absent: undefined, list: [1, null, { text }], date: new Date(0) };
  const json = new JsonPieces(value);
  const expected = Buffer.from(JSON.stringify(value));
  for (let reading = 0; reading < 2; reading++)
    expect(Buffer.concat([...json].map((piece) => Buffer.from(piece))).equals(expected)).toBe(true);
  expect(json.countBytes()).toBe(expected.length);
});

test('long paragraphs are written as the one string that joining them gives', () => {
  const texts = ['"a"\n'.repeat(300_000), '', 'Why? 😀'];
  const value = { content: joinParagraphs(texts) };
  const expected = JSON.stringify({ content: texts.join('\n\n') });
  const json = toJson(value);
  expect([[...json].join('') === expected, JSON.stringify(value) === expected]).toEqual([true, true]);
  expect(json.countBytes()).toBe(Buffer.byteLength(expected));
});

test('long paragraphs take a cache marker as one text does', () => {
  const texts = ['a'.repeat(1_100_000), 'Why?'];
  const marked = (content) =>
    [...toJson(withCacheMarks([{ role: 'user', content }], { cache: { upTo: 'end' } }))].join('');
  expect(marked(joinParagraphs(texts)) === marked(texts.join('\n\n'))).toBe(true);
});

test('a short value is written at once, and many strings that add up are written in pieces', () => {
  expect(toJson({ text: 'short' })).toBe('{"text":"short"}');
  const json = toJson({ texts: Array(600).fill('a'.repeat(2000)) });
  expect(Math.max(...[...json].map((piece) => piece.length))).toBe(2000);
});
