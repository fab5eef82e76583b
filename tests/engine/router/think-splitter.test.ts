import fc from 'fast-check';
import { expect, test } from 'vitest';
import { findLoneClose, REASONING_TAGS } from '../../../src/engine/router/reasoning-tags.js';
import { ThinkSplitter } from '../../../src/engine/router/think-splitter.js';

const SEEDED = { seed: 21, numRuns: 2000 };
const words = fc
  .array(fc.constantFrom('a', ' ', '\n', '<', '</', '</think', '<think', 'think>', '😀'))
  .map((parts) => parts.join(''));
const cuts = fc.array(fc.nat(80));

/** What comes of a text that arrives cut at these places. */
function split(whole: string, places: number[] = [], options = {}) {
  const seen = { text: '', reasoning: '' };
  /** Adds to one of the two. */
  const into = (field) => (piece) => {
    seen[field] += piece;
  };
  const splitter = new ThinkSplitter(into('text'), into('reasoning'), options);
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

const EVERYWHERE = Array.from({ length: 200 }, (_, place) => place);

test.each(REASONING_TAGS)('a thought in $open is taken out, unless it is quoted', ({ open, close }) => {
  const reasoning = `What is \`${close}\`? "A tag"`;
  for (const places of [[], EVERYWHERE])
    expect(split(`${open}${reasoning}${close}\nYes`, places)).toEqual({ reasoning, text: 'Yes' });
});

test.each([
  ['draft {"n":1}', '{"n":2}'],
  ['Let me see.\n', '\n\nyes, it is.'],
  ['They ask about `</think>`. Easy.\n', '\nIt is a tag, and `</think>` ends a thought.'],
  ['So it is 4. ', ' The answer is 4.'],
  ['想一想。', '答案是四。'],
])('a thought that only closes is split from its answer: %j', (reasoning, answer) => {
  const whole = `${reasoning}</think>${answer}`;
  expect(findLoneClose(whole)).toMatchObject({ reasoning, answer: answer.trimStart() });
  expect(split(whole, EVERYWHERE, { mayStartOpen: true })).toEqual({ reasoning, text: answer.trimStart() });
});

test.each([
  'The </think> tag ends a thought.',
  'It ends with </think>\nThen comes the answer.',
  'Strip `</think>` first.',
  "text.split('</think>')[1]",
  'const end = /</think>/;',
  '{"tag":"a</think>b"}',
  '```\ndraft\n</think>\nAnswer\n```',
  'The last line is:\n</think>\nThen comes the answer.',
  'A reply such as\n<think>\nHm.\n</think>\nYes',
  '</think> is a closing tag.',
  '模型用</think>标签结束思考。',
])('a text that mentions the closing tag stays whole: %j', (text) => {
  expect(findLoneClose(text)).toBeUndefined();
  expect(split(text, EVERYWHERE, { mayStartOpen: true })).toEqual({ reasoning: '', text });
});
