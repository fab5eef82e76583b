import { expect, test } from 'vitest';
import { readOllamaHost } from '../../../src/atoms/llm-providers/ollama/host.js';
import { ask, loadProvider, userSays } from '../../support/connection.js';
import { atom, IMAGE, serve } from './support.js';

test.each([
  ['0.0.0.0', 'http://127.0.0.1:11434'],
  ['0.0.0.0:1234', 'http://127.0.0.1:1234'],
  ['box', 'http://box:11434'],
  [':1234', 'http://127.0.0.1:1234'],
  ['http://box:11434/', 'http://box:11434'],
  ['http://box', 'http://box:80'],
  ['https://box/ollama/', 'https://box:443/ollama'],
  ['box:11434/v1', 'http://box:11434'],
  ['box:99999', 'http://box:11434'],
  [' "box:1" ', 'http://box:1'],
  ['::1', 'http://[::1]:11434'],
  ['[::]:1234', 'http://[::1]:1234'],
  ['ollama.com', 'https://ollama.com:443'],
])('OLLAMA_HOST=%s is %s', (value, address) => {
  expect(readOllamaHost(value)).toBe(address);
});

test.each(['0.0.0.0:PORT', ':PORT', '127.0.0.1:PORT/', 'http://127.0.0.1:PORT/v1'])(
  '%s reaches the server',
  async (form) => {
    const { url } = await serve();
    const provider = await loadProvider('ollama', { OLLAMA_HOST: form.replace('PORT', new URL(url).port) });
    expect((await ask(provider)).text).toBe('ollama:some-model says: Hello');
  },
);

/** Asks a model with these facts, in a prompt of about so many tokens. */
async function askWith(words, facts = {}, settings = {}) {
  const { provider, sent } = await atom('ollama', { models: { ollama: [{ id: 'm', ...facts }] } });
  const answer = await ask(provider, { model: 'm', messages: [userSays('word '.repeat(words))], ...settings });
  return { ...answer, sent: sent() };
}

const holding = (tokens) => ({ model_info: { 'llama.context_length': tokens } });

test.each([
  ['a short prompt leaves the window alone', 500, {}, {}, undefined],
  ['a prompt beyond the default window gets one that holds it and an answer', 10_000, {}, {}, 16_384],
  ['a high token cap widens the window', 10, {}, { maxTokens: 10_000 }, 16_384],
  ["a Modelfile's larger window is kept", 10_000, { parameters: 'stop "x"\nnum_ctx    32768' }, {}, undefined],
  ["the window never exceeds the model's own", 10_000, holding(15_000), {}, 15_000],
])('%s', async (_, words, facts, settings, window) => {
  const { sent, notes } = await askWith(words, facts, settings);
  expect([sent.options?.num_ctx, sent.truncate, notes]).toEqual([window, false, []]);
});

test.each(['1 2 3 4 5 ', '漢字かな文'])('the window has a token for each sign of %s', async (text) => {
  const { sent } = await askWith(0, {}, { messages: [userSays(text.repeat(2000))] });
  expect(sent.options.num_ctx).toBeGreaterThan(10_000);
});

test("a prompt that the model can't hold is refused unsent, and one that it may not hold gets a note", async () => {
  expect(await askWith(20_000, holding(8192))).toMatchObject({
    sent: undefined,
    error: { kind: 'context_overflow', message: expect.stringContaining('m holds 8192') },
  });
  expect((await askWith(8000, holding(8192))).notes).toEqual([expect.stringContaining('may not fit')]);
});

test('an image for a model without vision is refused unsent', async () => {
  const answer = await askWith(0, { capabilities: ['completion'] }, { messages: [{ role: 'user', parts: [IMAGE] }] });
  expect(answer).toMatchObject({ sent: undefined, error: { kind: 'unsupported' } });
});

test.each([
  ['{"error":"model runner has unexpectedly stopped"}', 'server'],
  ['{"message":{"cont', 'cut_stream'],
])('a stream that goes on with %s keeps its text and fails as %s', async (line, kind) => {
  const body = `{"message":{"content":"Par"},"done":false}\n${line}\n`;
  const { provider } = await atom('ollama', { reply: () => ({ status: 200, body }) });
  expect(await ask(provider)).toMatchObject({ text: 'Par', finish: undefined, error: { kind } });
});

test('the window never shrinks below the one that the model was loaded with, or was last given', async () => {
  const loopback = await serve({ loaded: [{ name: 'm:latest', context_length: 32_768 }] });
  const provider = await loadProvider('ollama', loopback.env);
  for (const words of [10_000, 10, 30_000, 10])
    await ask(provider, { model: 'm', messages: [userSays('word '.repeat(words))] });
  await ask(provider, { model: 'other' });
  expect(loopback.generations.map(({ body }) => body.options?.num_ctx)).toEqual([
    32_768,
    32_768,
    65_536,
    65_536,
    undefined,
  ]);
  expect(loopback.requests.filter(({ path }) => path === '/api/ps')).toHaveLength(3);
});
