import fc from 'fast-check';
import { expect, test } from 'vitest';
import { WordWrapper } from '../../../src/organisms/cli/view/word-wrapper.js';

test('prose is broken between words, and code is left whole', () => {
  const code = '```\nlet a = one + two + three;\n```\n{"a": "one two three four"}';
  expect(new WordWrapper().push(`One two three four five\n${code}`, 13, true)).toBe(
    `One two three\nfour five\n${code}`,
  );
});

test('however a text is cut into pieces, it flows alike and loses no word', () => {
  const piece = fc.string({ unit: fc.constantFrom('a', 'bc', ' ', '\n', '空', '`'), maxLength: 12 });
  fc.assert(
    fc.property(fc.array(piece), (pieces) => {
      const wrapper = new WordWrapper();
      const shown = pieces.map((each) => wrapper.push(each, 10)).join('') + wrapper.push('', 10, true);
      expect(shown).toBe(new WordWrapper().push(pieces.join(''), 10, true));
      expect(shown.replace(/\s/g, '')).toBe(pieces.join('').replace(/\s/g, ''));
    }),
  );
});
