import { expect, test } from 'vitest';
import { ask, userSays } from '../../support/connection.js';
import { atom, IMAGE, WEATHER } from './support.js';

const thought = { role: 'assistant', text: 'Hi', replay: { provider: 'groq', data: { reasoning_content: 'Hm' } } };

test.each([
  ['openai', 'include', { tools: [WEATHER], reasoning: { effort: 'low' } }, "Unsupported parameter: 'include'"],
  ['openai', 'include', { tools: [WEATHER], reasoning: { effort: 'low' } }, 'Encrypted content is not supported'],
  ['openai', 'strict', { tools: [WEATHER] }, 'tools.0.strict: Extra inputs are not permitted'],
  [
    'openai',
    'detail',
    { messages: [{ role: 'user', parts: [IMAGE] }] },
    "Unknown parameter: 'input[0].content[0].detail'",
  ],
  [
    'groq',
    'reasoning_content',
    { messages: [userSays('A'), thought, userSays('B')] },
    "property 'reasoning_content' is unsupported",
  ],
])('when %s refuses %s, the first fallback leaves out that field alone', async (name, field, request, message) => {
  const { provider, sent } = await atom(name, { reply: () => ({ status: 400, body: { error: { message } } }) });
  const { error } = await ask(provider, request);
  const refused = sent();
  expect(JSON.stringify(refused)).toContain(`"${field}"`);
  await ask(provider, { ...request, adjustments: error.fallbacks[0].adjustments });
  expect(sent()).toEqual(JSON.parse(JSON.stringify(refused, (key, value) => (key === field ? undefined : value))));
});
