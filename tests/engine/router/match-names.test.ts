import { expect, test } from 'vitest';
import { isOfFamily, looseMatch } from '../../../src/engine/router/match-names.js';

const IDS = ['gpt-4o', 'gpt-4o-mini', 'gpt-4.1', 'llama3.2:3b', 'phi-4', 'phi4'];

test.each([
  ['gpt4o', 'gpt-4o'],
  ['GPT4o mini', 'gpt-4o-mini'],
  ['llama-3.2', 'llama3.2:3b'],
  ['phi 4', 'phi-4'],
  ['gpt41', undefined],
])('a dash between letters and digits is optional: %s is %s', (name, id) => {
  expect(looseMatch(name, IDS)).toBe(id);
});

test('a family needs all of its words, and has no version', () => {
  const names = ['gemini flash', 'gemini-pro', 'gemini-2-flash', 'gemini-'];
  expect(names.filter((name) => isOfFamily(name, 'gemini-3.5-flash'))).toEqual(['gemini flash']);
});
