import { expect, test } from 'vitest';
import * as z from 'zod';
import { createClient, tool } from '../../../src/index.js';
import { inTurn, setupClient } from './support.js';

const idle = tool({ name: 'idle', execute: () => {} });
const task = { description: 'Rest', output: z.object({}), tools: [idle] };

test.each([
  ['createClient takes no "apiKey"', () => createClient({ apiKey: 'k' })],
  ['defaults takes no "models"', () => createClient({ defaults: { models: ['l:m'] } })],
  ['prompt of the provider mine is missing', () => createClient({ providers: [{ name: 'mine' }] })],
  ['prompt takes an object: give { text,', (client) => client.prompt('Hi')],
  ['prompt takes no "model". Use one of: text, models', (client) => client.prompt({ text: 'Hi', model: 'l:m' })],
  ['prompt: models is wrong: give an array', (client) => client.prompt({ text: 'Hi', models: 'l:m' })],
  ['give plain JSON Schema', (client) => client.prompt({ text: 'Hi', schema: z.object({}) })],
  ['give an AbortSignal', (client) => client.prompt({ text: 'Hi', signal: new AbortController() })],
  ['model', (client) => client.image({ text: 'A dot', model: 'g:a' })],
  ['signal is wrong', (client) => client.speak({ text: 'Hi', signal: new AbortController() })],
  ['The question is missing', (client) => client.ceoAndBoard({})],
  ['getRun takes an object', (client) => client.getRun('id')],
  ['listModels takes an object', (client) => client.listModels('o')],
  ['The model is missing', (client) => client.correctModel()],
  ['An MCP server needs a command', (client) => client.mcpTools('server')],
  ['load takes no "schema"', (client) => client.load('a.prompt', { schema: {} })],
  ['llmFunction takes no "schema"', (client) => client.llmFunction({ prompt: 'Hi', schema: z.object({}) })],
  ['The output schema is no schema', (client) => client.llmFunction({ prompt: 'Hi', output: { type: z.string() } })],
  ['The input schema is no schema', (client) => client.llmFunction({ prompt: 'Hi', input: z.string })],
  ['is a promise: await it', (client) => client.llmFunction({ prompt: 'Hi', tools: Promise.resolve([]) })],
  ['spread a list of them', (client) => client.llmFunction({ prompt: 'Hi', tools: [[idle]] })],
  ['toolChoice is "idle"', (client) => client.llmFunction({ prompt: 'Hi', tools: [idle], toolChoice: 'idle' })],
  ['tool takes no "parameters"', () => tool({ name: 'add', parameters: z.object({}) })],
  ['workflow takes no "prompt"', (client) => client.workflow({ ...task, prompt: 'Hi' })],
  ['A call takes no "thread"', (client) => client.workflow(task)({}, { thread: {} })],
  ['A call takes no "abortSignal"', (_, hi) => hi({}, { abortSignal: AbortSignal.abort() })],
  ['A call takes no "limit"', (_, hi) => hi.map([1], { limit: 2 })],
  ['A call: stop is wrong', (_, hi) => hi.stream({}, { stop: 'END' })],
  ['A call: thread is wrong', (_, hi) => hi({}, { thread: 'user-1' })],
  ['an object that can be changed', (_, hi) => hi({}, { thread: Object.freeze({}) })],
  ['.compare has no models', (_, hi) => hi.compare({}, [])],
  ['The list of models is wrong', (_, hi) => hi.compare({}, 'q:m')],
  ['There is no event "trips". Give { topic }', (client) => client.subscribe('trips', () => {})],
  ['The handler is missing', (client) => client.subscribe('text')],
])('a mistake is refused before anything is sent: %s', async (message, mistake) => {
  const { client, loopback } = await setupClient();
  const making = async () => mistake(client, client.llmFunction({ prompt: 'Hi' }));
  await expect(making()).rejects.toMatchObject({ kind: 'invalid_input', message: expect.stringContaining(message) });
  expect(loopback.requests).toEqual([]);
});

test("a function serves as an array's callback, and zod's JSON Schema as a schema or a part of one", async () => {
  const { client } = await setupClient({ reply: () => '[1]' });
  const output = { type: 'array', items: z.toJSONSchema(z.number()) };
  expect(await Promise.all(['a', 'b'].map(client.llmFunction({ model: 'q:m', prompt: '{{this}}', output })))).toEqual([
    [1],
    [1],
  ]);
  const { results } = await client.prompt({ text: 'Hi', models: ['q:m'], schema: z.toJSONSchema(z.array(z.number())) });
  expect(results[0].data).toEqual([1]);
});

test.each([
  ['gave no events', async () => 'Hi'],
  [
    'gave something that is no event',
    async function* () {
      yield 'Hi';
    },
  ],
  [
    'gave something that is no event',
    async function* () {
      yield { type: 'text', content: 'Hi' };
    },
  ],
])("a provider of one's own that %s is told so, and not retried", async (fault, prompt) => {
  const { client } = await setupClient({}, { providers: [{ name: 'mine', prompt }] });
  const { results } = await client.prompt({ text: 'Hi', models: ['mine:m'] });
  expect(results[0].error).toEqual({ kind: 'invalid_input', message: expect.stringContaining(`mine ${fault}`) });
});

test('a Map or a Set keeps its content in a prompt', async () => {
  const { client } = await setupClient();
  const { messages } = await client
    .llmFunction({ prompt: '{{stock}} {{json tags}}' })
    .render({ stock: new Map([['pears', 2]]), tags: new Set([1n]) });
  expect(messages[0].parts[0].text).toBe('{"pears":2} ["1"]');
});

test.each([
  [{ message: 'No such row', code: 5 }, 'No such row'],
  [{ code: 5 }, '{"code":5}'],
])('a tool that throws %j has a readable error', async (thrown, error) => {
  const { client } = await setupClient({ reply: inTurn({ toolCalls: [{ name: 'find', input: {} }] }, 'Sorry') });
  const tools = [tool({ name: 'find', execute: () => Promise.reject(thrown) })];
  const { steps } = await client.llmFunction({ model: 'q:m', prompt: 'Go', tools }).run();
  expect(steps[0].toolCalls[0].error).toBe(error);
});

test('examples come before the question, also where the opening of an answer follows it', async () => {
  const { client } = await setupClient();
  const prompt = [
    { role: 'user', content: '{{this}}' },
    { role: 'assistant', content: 'In French:' },
  ];
  const { messages } = await client.llmFunction({ prompt, examples: [{ input: 'One', output: 'Un' }] }).render('Two');
  expect(messages.map(({ text, parts }) => text ?? parts[0].text)).toEqual(['One', 'Un', 'Two', 'In French:']);
});
