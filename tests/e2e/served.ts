import { expect } from 'vitest';
import { ALL_ANSWERS, ASK_ALL } from '../support/six-providers.js';

/** A call of each tool that needs no earlier run. */
export const CALLS = {
  prompt: ASK_ALL,
  prompt_from_file: { file: 'question.txt' },
  prompt_from_file_to_file: { file: 'question.txt' },
  ceo_and_board: { file: 'question.txt' },
  list_providers: {},
  list_models: { provider: 'o' },
};

/** Checks a list of tools and the result of asking all six providers. */
export function expectServed(tools, result) {
  expect(tools.map(({ name }) => name)).toEqual(expect.arrayContaining([...Object.keys(CALLS), 'get_run']));
  expect(result.structuredContent.responses).toEqual(ALL_ANSWERS);
  for (const answer of ALL_ANSWERS) expect(result.content[0].text).toContain(answer);
}
