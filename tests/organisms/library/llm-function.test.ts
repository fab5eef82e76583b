import { expect, test } from 'vitest';
import * as z from 'zod';
import { JustPromptError } from '../../../src/index.js';
import { gate } from '../../support/gate.js';
import { PNG as PNG_BASE64 } from '../../support/loopback/media.js';
import { inTurn, setupClient } from './support.js';

const PNG = Buffer.from(PNG_BASE64, 'base64');
const Trip = z.object({ city: z.string(), days: z.number().default(2), diet: z.string().optional() });
const texts = ({ messages }) =>
  messages.map((message) => message.text ?? message.parts.map((part) => part.text).join(''));

test('a function fills its template, and gives a validated value with its report', async () => {
  const { client, loopback } = await setupClient({ reply: () => '{"stops":["Fourvière"],"on":"2027-01-02"}' });
  const output = z.object({ stops: z.array(z.string()), on: z.string().transform((day) => new Date(day)) });
  const plan = client.llmFunction({
    model: 'o:gpt-4o-mini',
    input: Trip,
    output,
    prompt: 'Plan {{days}} days in {{city}}.{{diet}}',
  });
  const result = await plan.run({ city: 'Lyon' });
  expect(result.value).toEqual({ stops: ['Fourvière'], on: new Date('2027-01-02') });
  expect(result).toMatchObject({ resolvedModel: 'openai:gpt-4o-mini', usage: { inputTokens: 10, outputTokens: 5 } });
  expect(result.costUsd).toBeGreaterThan(0);
  expect(loopback.generations.map(({ prompt }) => prompt)).toEqual(['Plan 2 days in Lyon.']);
});

test('a wrong input, a missing variable and a wrong setting are refused before anything is sent', async () => {
  const { client, loopback } = await setupClient();
  const plan = client.llmFunction({ model: 'o:m', input: Trip, prompt: '{{city}} {{cty}}' });
  await expect(plan({ city: 3 })).rejects.toThrow(/input doesn't fit its schema: \$\.city/);
  await expect(plan({ city: 'Lyon' })).rejects.toThrow(/no value for "cty"/);
  await expect(plan({ city: 'Lyon' }, { maxSteps: 0 })).rejects.toThrow(/maxSteps is 0/);
  expect(() => client.llmFunction({ prompt: 'x', output: z.bigint() })).toThrow(/can't be written as JSON Schema/);
  expect(loopback.generations).toEqual([]);
});

test.each([
  ['a boolean', z.boolean(), false],
  ['an array', z.array(z.number()), [1, 2]],
  ['a union', z.union([z.literal('none'), z.object({ n: z.number() })]), { n: 1 }],
  ['null', z.string().nullable(), null],
  ['of plain JSON Schema', { type: 'integer' }, 7],
])('the output may be %s', async (_, output, value) => {
  const { client } = await setupClient({ reply: () => JSON.stringify({ value }) });
  expect(await client.llmFunction({ model: 'a:m', prompt: 'Go', output })()).toEqual(value);
});

test('an answer that only a refinement refuses is repaired, and fails with what it has after two repairs', async () => {
  const { client, loopback } = await setupClient({ reply: inTurn('{"n":1}', '{"n":2}', '{"n":3}') });
  const output = z.object({ n: z.number().refine(async (n) => n % 2 === 0, 'must be even') });
  const even = client.llmFunction({ model: 'g:m', prompt: 'An even number', output });
  expect(await even()).toEqual({ n: 2 });
  expect(loopback.generations[1].prompt).toContain('$.n: must be even');
  const error = await even().catch((thrown) => thrown);
  expect(error).toBeInstanceOf(JustPromptError);
  expect(error).toMatchObject({ kind: 'invalid_answer', run: { text: '{"n":3}', usage: { inputTokens: 30 } } });
});

test('render shows messages, examples and images, and sends nothing', async () => {
  const { client, loopback, write } = await setupClient({}, { defaults: { temperature: 0, system: 'Be brief.' } });
  write('cat.png', PNG);
  const judge = client.llmFunction({
    input: z.object({ word: z.string() }),
    output: z.boolean(),
    prompt: [
      { role: 'system', content: 'Judge {{word}}.' },
      { role: 'user', content: ['Is it a {{word}}?', { file: PNG }] },
    ],
    examples: [{ input: { word: 'dog' }, output: false }],
  });
  const question = await judge.render({ word: 'cat' });
  expect(question).toMatchObject({ system: 'Be brief.\n\nJudge cat.', temperature: 0, schema: { type: 'boolean' } });
  expect(texts(question)).toEqual(['Is it a dog?', '{"value":false}', 'Is it a cat?']);
  const image = { type: 'file', mediaType: 'image/png', data: PNG_BASE64 };
  expect(question.messages[2].parts[1]).toEqual(image);
  const look = client.llmFunction({ prompt: 'What is it? {{media url=photo}}' });
  for (const photo of ['cat.png', `data:image/png;base64,${image.data}`, PNG]) {
    expect((await look.render({ photo })).messages[0].parts.at(-1)).toMatchObject(image);
  }
  await expect(look.render({ photo: `${loopback.url}/cat.png` })).rejects.toThrow(/Download a web address first/);
  expect(loopback.requests).toEqual([]);
});

test("a prompt function's text is no template, and with no prompt the description and the input serve", async () => {
  const { client } = await setupClient();
  const made = client.llmFunction({ input: z.string(), prompt: (text) => `Echo ${text}` });
  expect(texts(await made.render('{{x}}'))).toEqual(['Echo {{x}}']);
  const described = client.llmFunction({ description: 'Plan a trip', input: Trip });
  expect(texts(await described.render({ city: 'Lyon' }))).toEqual(['Plan a trip\n\n{"city":"Lyon","days":2}']);
});

test('with several default models a function asks one, and the next when that fails', async () => {
  const reply = ({ provider }) => (provider === 'groq' ? { error: 'auth' } : undefined);
  const { client, loopback } = await setupClient({ reply }, { settings: { defaultModels: ['q:a', 'd:b', 'o:c'] } });
  const result = await client.llmFunction({ prompt: 'Hi' }).run();
  expect(result.value).toBe('deepseek:b says: Hi');
  expect(result.notes).toEqual([expect.stringMatching(/^groq:a was passed over/)]);
  expect(loopback.generations).toHaveLength(2);
});

test('calls in a thread take turns and remember, without failures or repeated examples', async () => {
  const { client, loopback } = await setupClient({ reply: inTurn('A', { error: 'auth' }, 'C') });
  const chat = client.llmFunction({
    model: 'q:m',
    input: z.string(),
    prompt: '{{this}}',
    examples: [{ input: 'x', output: 'X' }],
  });
  const thread = {};
  await Promise.allSettled(['a', 'b', 'c'].map((text) => chat(text, { thread })));
  expect(loopback.generations[2].body.messages.map(({ content }) => content)).toEqual(['x', 'X', 'a', 'A', 'c']);
});

test('an abort closes the connection and keeps the text so far', async () => {
  const { client, loopback } = await setupClient({ reply: () => ({ text: 'Once', end: 'hang' }) });
  const controller = new AbortController();
  const onEvent = ({ type }) => type === 'text' && controller.abort();
  const story = client.llmFunction({ model: 'o:m', prompt: 'A story' })(undefined, {
    signal: controller.signal,
    onEvent,
  });
  await expect(story).rejects.toMatchObject({ kind: 'cancelled', run: { text: 'Once' } });
  await loopback.generations[0].closed;
});

test('map keeps the order and its bound, and a failure to its own item', async () => {
  let open = 0;
  let most = 0;
  const full = gate();
  const { client } = await setupClient({
    async reply({ prompt }) {
      most = Math.max(most, ++open);
      if (open === 12) full.open();
      await full.opened;
      open--;
      return prompt === '5' ? { error: 'auth' } : `=${prompt}`;
    },
  });
  const echo = client.llmFunction({ model: 'o:m', input: z.number(), prompt: '{{this}}' });
  const inputs = [...Array(40).keys(), 'wrong'];
  const seen = [];
  const outcomes = await echo.map(inputs, { concurrency: 12, onOutcome: (_, index) => seen.push(index) });
  expect(outcomes.map((each) => each.value ?? each.error.kind)).toEqual(
    inputs.map((n) => ({ 5: 'auth', wrong: 'invalid_input' })[n] ?? `=${n}`),
  );
  expect([most, seen.length]).toEqual([12, 41]);
});

test('an aborted map keeps what it has and starts no more', async () => {
  const { client, loopback } = await setupClient();
  const controller = new AbortController();
  const options = { concurrency: 1, signal: controller.signal, onOutcome: () => controller.abort() };
  const outcomes = await client.llmFunction({ model: 'o:m', prompt: '{{this}}' }).map(['a', 'b', 'c'], options);
  expect(outcomes.map((each) => each.error?.kind ?? each.status)).toEqual(['ok', 'cancelled', 'cancelled']);
  expect(loopback.generations).toHaveLength(1);
});

test('compare gives each model an outcome in one run', async () => {
  const { client } = await setupClient({
    reply: ({ provider }) => (provider === 'groq' ? { error: 'auth' } : `{"by":"${provider}"}`),
  });
  const who = client.llmFunction({ prompt: 'Who?', output: z.object({ by: z.string() }) });
  const outcomes = await who.compare(undefined, ['o:m', 'q:m', 'l:m']);
  expect(outcomes.map((each) => [each.model, each.value?.by ?? each.error.kind])).toEqual([
    ['o:m', 'openai'],
    ['q:m', 'auth'],
    ['l:m', 'ollama'],
  ]);
  expect(new Set(outcomes.map(({ runId }) => runId)).size).toBe(1);
});
