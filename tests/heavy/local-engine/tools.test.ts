import { expect } from 'vitest';
import { refusal } from '../../atoms/files/disk.js';
import { request, setupLocal, user, withQwenTemplate } from '../../atoms/llm-providers/local/support.js';
import { realModelTest, SMOL } from '../../support/real-models.js';

const weather = {
  name: 'weather',
  description: 'The weather in a city',
  parameters: {
    type: 'object',
    properties: { city: { type: 'string', maxLength: 20 }, unit: { $ref: '#/$defs/unit' } },
    required: ['city'],
    $defs: { unit: { enum: ['celsius', 'fahrenheit'] } },
  },
};
const clock = { name: 'clock', parameters: { type: 'object', properties: {} } };
const schema = { type: 'object', properties: { degrees: { type: 'integer' } }, required: ['degrees'] };
const QUESTION = 'What is the weather in Paris?';

/** A question about a city, the call that it led to, and the result. */
function step(city: string) {
  const call = { id: `call_${city}`, name: 'weather', arguments: JSON.stringify({ city }) };
  return [
    user(`What is the weather in ${city}?`),
    { role: 'assistant', text: '', toolCalls: [call] },
    { role: 'tool', results: [{ id: call.id, name: 'weather', content: 'It is 23 degrees and sunny.' }] },
  ];
}

realModelTest('a real model calls a tool, and answers from its result', async () => {
  const { ask } = await setupLocal({ models: [SMOL] });
  const first = await ask(request(QUESTION, { tools: [weather], toolChoice: 'required', maxTokens: 60 }));
  expect(first).toMatchObject({ text: '', finish: 'tool_calls', calls: [{ name: 'weather' }] });
  expect(JSON.parse(first.calls[0].arguments)).toMatchObject({ city: 'Paris' });

  const second = await ask(
    request('', { messages: step('Paris'), tools: [weather], toolChoice: 'none', schema, maxTokens: 30 }),
  );
  expect([second.calls, JSON.parse(second.text)]).toEqual([[], { degrees: 23 }]);
});

realModelTest('a model that could call again answers from the result, without the envelope', async () => {
  const { ask } = await setupLocal({ models: [SMOL] });
  const asked = request('', { messages: step('Paris'), tools: [weather], maxTokens: 30 });
  expect(await ask(asked)).toMatchObject({ calls: [], text: expect.stringMatching(/^[^{"]*(23|sunny)/) });
  expect(JSON.parse((await ask({ ...asked, schema })).text)).toEqual({ degrees: 23 });
});

realModelTest('a named tool is the one called, and a call that is cut short is not made', async () => {
  const { ask } = await setupLocal({ models: [SMOL] });
  const asked = request(QUESTION, { tools: [weather, clock], toolChoice: { name: 'clock' }, maxTokens: 40 });
  expect((await ask(asked)).calls).toMatchObject([{ name: 'clock', arguments: '{}' }]);
  expect(await ask({ ...asked, maxTokens: 4 })).toMatchObject({ text: '', calls: [], finish: 'length' });
  await expect(ask({ ...asked, toolChoice: { name: 'gone' } })).rejects.toMatchObject(refusal('invalid_input', 'gone'));
});

realModelTest('a model whose template has a syntax for calls makes them in it', async () => {
  const ask = await withQwenTemplate(SMOL);
  // It was not trained on calls, so it is given two to imitate.
  const answer = { role: 'assistant', text: 'Sunny.' };
  const messages = [...step('Rome'), answer, ...step('Oslo'), answer, user(QUESTION)];
  const reply = await ask(request('', { messages, tools: [weather], maxTokens: 40 }));
  expect(reply).toMatchObject({ text: '', finish: 'tool_calls' });
  expect(reply.calls[0].name).toBe('weather');
  const input = JSON.parse(reply.calls[0].arguments);
  expect(input.city).toMatch(/Paris|Oslo|Rome/);
  expect([undefined, 'celsius', 'fahrenheit']).toContain(input.unit);
});
