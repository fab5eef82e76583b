import { describe, expect, test } from 'vitest';
import { ask, loadProvider } from '../../support/connection.js';
import { PROVIDERS } from '../../support/loopback.js';
import { atom, events, IMAGE, vendor } from './support.js';

describe.each(PROVIDERS)('%s', (name) => {
  test.each(['auth', 'quota', 'rate_limit', 'unknown_model', 'context_overflow', 'server'])(
    'gives %s as that kind, after one attempt',
    async (kind) => {
      const { provider, loopback } = await atom(name, { reply: () => ({ error: kind }) });
      expect((await ask(provider)).error).toMatchObject({ kind, message: expect.stringMatching(`^${name} `) });
      expect(loopback.generations).toHaveLength(1);
    },
  );

  test('passes on the pause that it asks for, and the setting that it refuses', async () => {
    const { provider, loopback } = await atom(name, { reply: () => ({ error: 'rate_limit', retryAfter: 3 }) });
    expect((await ask(provider)).error.retryAfterMs).toBe(3000);
    loopback.reply = () => ({ error: 'temperature' });
    expect((await ask(provider, { temperature: 1, maxTokens: 50 })).error.refused).toBe('temperature');
  });

  test('names its address when the connection is reset', async () => {
    const { provider, loopback } = await atom(name, { reply: () => ({ reset: true }) });
    expect((await ask(provider)).error).toMatchObject({
      kind: 'network',
      message: expect.stringContaining(loopback.url),
    });
  });

  test('gives the title of a web page that stands in its way', async () => {
    const body = '<!DOCTYPE html><title>Hotel sign-in</title><p>Welcome';
    const { provider } = await atom(name, {
      reply: () => ({ status: 200, headers: { 'content-type': 'text/html' }, body }),
    });
    expect((await ask(provider)).error.message).toMatch(/a web page \(Hotel sign-in\).*is the API's address/);
  });
});

test.each([
  [
    'openai',
    { type: 'response.output_text.delta', delta: 'Par' },
    { type: 'error', code: 'server_error', message: 'Overloaded' },
  ],
  [
    'anthropic',
    { type: 'content_block_delta', delta: { type: 'text_delta', text: 'Par' } },
    { type: 'error', error: { type: 'overloaded_error', message: 'Overloaded' } },
  ],
  [
    'gemini',
    { candidates: [{ content: { parts: [{ text: 'Par' }] } }] },
    { error: { code: 503, status: 'UNAVAILABLE', message: 'Overloaded' } },
  ],
  ['groq', { choices: [{ delta: { content: 'Par' } }] }, { error: { message: 'Overloaded' } }],
  ['deepseek', { choices: [{ delta: { content: 'Par' } }] }, { error: { message: 'Overloaded' } }],
])("%s's error in the middle of a stream keeps the text and the provider's words", async (name, text, error) => {
  const { provider } = await atom(name, { reply: () => events(text, error) });
  expect(await ask(provider)).toMatchObject({
    text: 'Par',
    error: { kind: 'server', message: expect.stringContaining('Overloaded') },
  });
});

test.each([
  [403, 'Multimodal is not enabled for your organization and model.', 'unsupported'],
  [400, 'Image input is not enabled for this model', 'unsupported'],
  [500, 'failed to process inputs: image: unknown format', 'unsupported'],
  [400, 'messages[0].content must be a string', 'unsupported'],
  [400, 'the prompt is longer than the context length currently available to the model', 'context_overflow'],
  [429, 'Request too large for gpt-4o on tokens per min', 'rate_limit'],
  [402, 'Payment required', 'quota'],
  [403, 'Country, region, or territory not supported', 'auth'],
])('HTTP %i "%s", for a prompt with an image, is %s', async (status, message, kind) => {
  const { provider } = await vendor('custom', { reply: () => ({ status, body: { error: { message } } }) });
  expect((await ask(provider, { messages: [{ role: 'user', parts: [IMAGE] }] })).error.kind).toBe(kind);
});

test("Gemini's error after some text, which comes as bare JSON, keeps the text and the provider's words", async () => {
  const reply = events({ candidates: [{ content: { parts: [{ text: 'Par' }] } }] });
  reply.body += `${JSON.stringify({ error: { code: 503, status: 'UNAVAILABLE', message: 'Overloaded' } }, null, 2)}\n`;
  const { provider } = await atom('gemini', { reply: () => reply });
  expect(await ask(provider)).toMatchObject({
    text: 'Par',
    error: { kind: 'server', message: expect.stringContaining('Overloaded') },
  });
});

test("Gemini's blocked prompt is a finish that names the reason", async () => {
  const { provider } = await atom('gemini', { reply: () => events({ promptFeedback: { blockReason: 'OTHER' } }) });
  expect((await ask(provider)).finish).toMatchObject({ reason: 'blocked', raw: 'OTHER' });
});

test.each([
  ['openai', 'OPENAI_BASE_URL'],
  ['anthropic', 'ANTHROPIC_BASE_URL'],
  ['gemini', 'GEMINI_BASE_URL'],
  ['groq', 'GROQ_BASE_URL'],
])("%s's address that is no URL is named as the cause", async (name, variable) => {
  const provider = await loadProvider(name, { [variable]: 'not a url' });
  expect((await ask(provider)).error.message).toContain('its address, which is no URL');
});
