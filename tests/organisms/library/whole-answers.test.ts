import { readFile } from 'node:fs/promises';
import { expect, test } from 'vitest';
import { PNG as PNG_BASE64 } from '../../support/loopback/media.js';
import { inTurn, setupClient } from './support.js';

const PNG = Buffer.from(PNG_BASE64, 'base64');
const MODELS = ['o:m', 'a:m', 'g:m', 'q:m', 'l:m'];
const SCHEMA = { type: 'object', properties: { n: { type: 'number' } }, required: ['n'] };
const lastBody = (loopback) => JSON.stringify(loopback.generations.at(-1).body);
const lastTurns = (loopback) => loopback.generations.at(-1).body.messages;
const calling = (name) => ({ toolCalls: [{ name, input: {} }] });

test('a column that is named like a key stays, and a real key is replaced with a note', async () => {
  const key = 'sk-live-4f9a8b7c6d5e4f3a2b1c';
  const env = { SORT_KEY: 'customer_created_at', OPENAI_API_KEY: key };
  const { client } = await setupClient({ env, reply: ({ prompt }) => [...prompt].join('') });
  const ask = async (text) => (await client.prompt({ text, models: ['q:m'] })).results[0];
  expect(await ask('Sort by customer_created_at')).toMatchObject({ text: 'Sort by customer_created_at', notes: [] });
  expect(await ask(`Use ${key}`)).toMatchObject({
    text: 'Use [redacted]',
    notes: [expect.stringContaining('replaced')],
  });
});

test.each([
  [
    'a draft before a lone closing tag',
    { text: ['draft {"n":1}</th', 'ink>{"n":2}'] },
    'draft {"n":1}',
    /is reasoning/,
  ],
  ['JSON in the reasoning field', { reasoning: '{"n":2}', text: '' }, undefined, /JSON as reasoning/],
])('%s gives the right data on every protocol', async (_, reply, reasoning, note) => {
  const { client } = await setupClient({ reply: () => reply });
  const { results } = await client.prompt({ text: 'Count', models: MODELS, schema: SCHEMA });
  for (const slot of results) {
    expect([slot.text, slot.data, slot.reasoning]).toEqual(['{"n":2}', { n: 2 }, reasoning]);
    expect(slot.notes.join()).toMatch(note);
  }
});

test.each([
  ['from a model that is known for it', 'q:deepseek-r1', ['Hm.\n', '</think>', '\n\nFour']],
  ['in one piece', 'q:m', ['Hm.\n</think>\n\nFour']],
])('a reply that starts inside a thought, %s, streams only its answer', async (_, model, pieces) => {
  const { client } = await setupClient({ reply: () => ({ text: pieces }) });
  const stream = client.llmFunction({ model, prompt: '2+2' }).stream();
  let text = '';
  for await (const piece of stream) text += piece;
  expect([text, (await stream.result).reasoning]).toEqual(['Four', 'Hm.']);
});

test('a tag that the prompt asks for is part of the answer', async () => {
  const { client } = await setupClient({ reply: () => '<thinking>Hm.</thinking>Four' });
  const ask = async (text) => (await client.prompt({ text, models: ['q:m'] })).responses[0];
  expect([await ask('2+2'), await ask('Use <thinking> tags')]).toEqual(['Four', '<thinking>Hm.</thinking>Four']);
});

test('sources and images survive a repair, and are in the stored run and the saved answer', async () => {
  let asked = 0;
  const search = {
    name: 'search',
    async *prompt() {
      if (asked++ !== 1) {
        yield { type: 'source', url: 'https://a.example/' };
        yield { type: 'source', url: 'https://a.example/', title: 'A' };
        yield { type: 'media', mediaType: 'image/png', data: PNG.toString('base64') };
      }
      yield { type: 'text', text: asked === 2 ? '{"n":2}' : 'Two' };
      yield { type: 'finish', reason: 'stop', raw: 'stop' };
    },
  };
  const { client, write } = await setupClient({}, { providers: [search] });
  const { runId } = await client.prompt({ text: 'Count', models: ['search:m'], schema: SCHEMA });
  const { results, filePaths } = await client.getRun({ runId });
  const [{ sources, media, notes }] = results;
  expect([sources, filePaths]).toEqual([[{ url: 'https://a.example/', title: 'A' }], undefined]);
  expect(await readFile(media[0].file)).toEqual(PNG);
  expect(notes.join()).toContain(media[0].file);
  await write('q.md', 'Count');
  const saved = await client.promptFromFileToFile({ file: 'q.md', models: ['search:m'] });
  expect(await readFile(saved.filePaths[0], 'utf8')).toBe('Two\n\nSources:\n\n1. A: https://a.example/\n');
});

test.each(MODELS)('a thread on %s keeps the tool results and partial text of a failed call', async (model) => {
  const { client, loopback } = await setupClient({
    reply: inTurn(calling('book'), { text: 'I booked se', end: 'cut' }, 'Done'),
  });
  const chat = client.llmFunction({ model, prompt: '{{this}}', tools: [{ name: 'book', execute: () => 'seat 14C' }] });
  const thread = {};
  await expect(chat('Book', { thread })).rejects.toMatchObject({ kind: 'cut_stream' });
  await chat('Go on', { thread });
  expect(lastBody(loopback)).toMatch(/Book.*seat 14C.*I booked se.*interrupted.*Go on/);
});

test('a continued run gives each model its own partial text', async () => {
  const { client, loopback } = await setupClient({ reply: inTurn({ text: 'First, the', end: 'cut' }, 'Done') });
  const { runId } = await client.prompt({ text: 'Explain', models: ['q:m'] });
  await client.prompt({ text: 'Go on', continueRun: runId });
  expect(lastTurns(loopback)[1]).toEqual({ role: 'assistant', content: 'First, the' });
});

test.each([
  ['nested fields', { users: [{ email: 'a@x', pin: 1 }], n: 1 }, ['users.email'], '{"users":[{"email":"a@x"}]}'],
  ['a field with a dot in its name', [{ 'a.b': 1, c: 2 }], ['a.b'], '[{"a.b":1}]'],
  ['no more than was picked', { user: 'private', n: 1 }, ['user.email', 'n'], '{"n":1}'],
  ['text in a Buffer', Buffer.from('héllo'), undefined, 'héllo'],
  [
    'other bytes',
    { zip: Uint8Array.of(0, 255) },
    undefined,
    `{"zip":"[A binary file of 2 bytes, which can't be shown]"}`,
  ],
  ['an error', { failed: new Error('No seat') }, undefined, '{"failed":{"name":"Error","message":"No seat"}}'],
])('a tool result shows the model %s', async (_, result, pick, content) => {
  const { client, loopback } = await setupClient({ reply: inTurn(calling('get'), 'Done') });
  await client.llmFunction({ model: 'q:m', prompt: 'Go', tools: [{ name: 'get', execute: () => result, pick }] })();
  expect(lastTurns(loopback).at(-1).content).toBe(content);
});

test.each(['o:m', 'a:m', 'g:m'])('an image that a tool returns reaches %s as an image', async (model) => {
  const { client, loopback } = await setupClient({ reply: inTurn(calling('shot'), 'Done') });
  await client.llmFunction({ model, prompt: 'Go', tools: [{ name: 'shot', execute: () => ({ page: PNG }) }] })();
  expect(lastBody(loopback)).toContain(PNG.toString('base64'));
});

test('an earlier image is left out for a model that refuses it, but a new one is not', async () => {
  const refusal = { status: 400, body: { error: { message: 'This model does not support image input' } } };
  const reply = ({ provider, body }) =>
    provider === 'groq' && JSON.stringify(body).includes('image_url') ? refusal : 'Fine';
  const { client, write } = await setupClient({ reply });
  await write('cat.png', PNG);
  const { runId } = await client.prompt({ text: 'Look', files: ['cat.png'], models: ['o:m'] });
  const next = { text: 'More', models: ['q:m'], continueRun: runId };
  expect((await client.prompt(next)).results[0]).toMatchObject({
    text: 'Fine',
    notes: [expect.stringMatching(/Left out.*cat\.png/)],
  });
  expect((await client.prompt({ ...next, files: ['cat.png'] })).results[0].error.kind).toBe('unsupported');
});

test('half of a character is replaced on every protocol, with a note', async () => {
  const { client, loopback } = await setupClient();
  const { results } = await client.prompt({ text: '😀 \ud83d', system: '\ude00', models: MODELS });
  for (const { body } of loopback.generations) expect(JSON.stringify(body)).not.toMatch(/\\ud[89a-f]/);
  for (const slot of results)
    expect([slot.text, slot.notes.join()]).toEqual([
      expect.stringContaining('😀 \ufffd'),
      expect.stringContaining('Unicode'),
    ]);
});
