import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ThinkSplitter } from '../../../src/engine/router/think-splitter.js';

const SEEDED = { seed: 21, numRuns: 2000 };
const words = fc
  .array(fc.constantFrom('a', ' ', '\n', '<', '</', '</think', '<think', 'think>', '😀'))
  .map((parts) => parts.join(''));
const cuts = fc.array(fc.nat(80));

/** What comes of a text that arrives cut at these places. */
function split(whole: string, places: number[] = []) {
  const seen = { text: '', reasoning: '' };
  /** Adds to one of the two. */
  const into = (field) => (piece) => {
    seen[field] += piece;
  };
  const splitter = new ThinkSplitter(into('text'), into('reasoning'));
  const ends = [0, ...places.toSorted((a, b) => a - b), Number.POSITIVE_INFINITY];
  for (let index = 1; index < ends.length; index++) splitter.push(whole.slice(ends[index - 1], ends[index]));
  splitter.end();
  return seen;
}

test('a leading thought is taken out wherever the chunks are cut', () => {
  fc.assert(
    fc.property(words, words, cuts, (thought, answer, places) => {
      fc.pre(!thought.includes('</think>'));
      expect(split(`\n<think>${thought}</think>${answer}`, places)).toEqual({
        reasoning: thought,
        text: answer.trimStart(),
      });
    }),
    SEEDED,
  );
});

test('any other text passes unchanged, tags further on included', () => {
  fc.assert(
    fc.property(words, cuts, (text, places) => {
      fc.pre(text.trim() !== '' && !text.trimStart().startsWith('<think>'));
      expect(split(text, places)).toEqual({ reasoning: '', text });
    }),
    SEEDED,
  );
  expect(split('Write <think>so</think>.').text).toBe('Write <think>so</think>.');
});

test('a thought that never closes is all reasoning', () => {
  expect(split('<think>so </thi', [3, 12])).toEqual({ reasoning: 'so </thi', text: '' });
});
