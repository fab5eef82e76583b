import { describe, expect, test } from 'vitest';
import { ask, userSays } from '../../support/connection.js';
import { PROVIDERS } from '../../support/loopback.js';
import { atom, IMAGE, PDF, WEATHER } from './support.js';

const LOOK = { type: 'text', text: 'Look' };
const urlOf = (file) => `data:${file.mediaType};base64,${file.data}`;
const turnsOf = (body) => body.input ?? body.contents ?? body.messages;

/** The first turn that a provider gets for a file; or the error, where nothing was sent. */
async function attach(name, file, model = 'some-model') {
  const { provider, sent } = await atom(name);
  const { error } = await ask(provider, { model, messages: [{ role: 'user', parts: [LOOK, file] }] });
  return sent() ? turnsOf(sent())[0] : { kind: error.kind, message: error.message };
}

const refusal = (words) => ({ kind: 'unsupported', message: expect.stringContaining(words) });
const user = (...content) => ({ role: 'user', content });
const response = (part) => ({ type: 'message', ...user({ type: 'input_text', text: 'Look' }, part) });
const source = ({ mediaType, data }) => ({ type: 'base64', media_type: mediaType, data });
const inline = ({ mediaType, data }) => ({
  role: 'user',
  parts: [{ text: 'Look' }, { inlineData: { mimeType: mediaType, data } }],
});

test.each([
  ['openai', response({ type: 'input_image', image_url: urlOf(IMAGE), detail: 'auto' })],
  ['anthropic', user(LOOK, { type: 'image', source: source(IMAGE) })],
  ['gemini', inline(IMAGE)],
  ['groq', user(LOOK, { type: 'image_url', image_url: { url: urlOf(IMAGE) } })],
  ['deepseek', refusal("can't read images (dot.png)")],
  ['ollama', { role: 'user', content: 'Look', images: [IMAGE.data] }],
])('%s gets an image in its own form, or nothing is sent', async (name, expected) => {
  expect(await attach(name, IMAGE)).toEqual(expected);
});

test.each([
  ['openai', response({ type: 'input_file', filename: 'paper.pdf', file_data: urlOf(PDF) })],
  ['anthropic', user(LOOK, { type: 'document', source: source(PDF), title: 'paper.pdf' })],
  ['gemini', inline(PDF)],
  ...['groq', 'deepseek', 'ollama'].map((name) => [name, refusal("can't read PDFs (paper.pdf)")]),
])('%s gets a PDF in its own form, or nothing is sent', async (name, expected) => {
  expect(await attach(name, PDF)).toEqual(expected);
});

test("DeepSeek's Flash model, unlike its others, gets an image", async () => {
  expect(await attach('deepseek', IMAGE, 'deepseek-flash')).toEqual(await attach('groq', IMAGE));
});

const SAID = [
  ['user', 'Capital?'],
  ['assistant', 'Paris'],
  ['user', 'Sure?'],
];
const strings = SAID.map(([role, content]) => ({ role, content }));
const FOLLOW_UPS = {
  openai: SAID.map(([role, text]) => ({
    type: 'message',
    role,
    content: role === 'user' ? [{ type: 'input_text', text }] : text,
  })),
  anthropic: SAID.map(([role, text]) => ({ role, content: [{ type: 'text', text }] })),
  gemini: SAID.map(([role, text]) => ({ role: role.replace('assistant', 'model'), parts: [{ text }] })),
};

const SAMPLING = { temperature: 0, top_p: 0.5 };
const messages = [
  { role: 'system', content: 'Be brief' },
  { role: 'user', content: 'Hello' },
];
const SETTINGS = {
  openai: [{ instructions: 'Be brief', max_output_tokens: 99, ...SAMPLING }, /no stop.*no seed/],
  anthropic: [{ system: 'Be brief', max_tokens: 99, ...SAMPLING, stop_sequences: ['END'] }, /^[^,]*no seed/],
  gemini: [
    {
      systemInstruction: { parts: [{ text: 'Be brief' }] },
      generationConfig: { maxOutputTokens: 99, temperature: 0, topP: 0.5, stopSequences: ['END'], seed: 0 },
    },
    /^$/,
  ],
  groq: [{ messages, max_completion_tokens: 99, ...SAMPLING, stop: ['END'], seed: 0 }, /^$/],
  deepseek: [{ messages, max_tokens: 99, ...SAMPLING, stop: ['END'] }, /no seed.*ignores the temperature/],
  ollama: [{ messages, options: { num_predict: 99, ...SAMPLING, stop: ['END'], seed: 0 } }, /^$/],
};

const BARE = {
  openai: ['input', 'model', 'store', 'stream'],
  anthropic: ['max_tokens', 'messages', 'model', 'stream'],
  gemini: ['contents', 'generationConfig'],
  groq: ['max_completion_tokens', 'messages', 'model', 'stream'],
  deepseek: ['messages', 'model', 'stream', 'stream_options'],
  ollama: ['messages', 'model', 'stream', 'truncate'],
};

describe.each(PROVIDERS)('%s', (name) => {
  test("gets a follow-up with its history, and nothing of another provider's replay", async () => {
    const { provider, sent } = await atom(name);
    const replay = { provider: 'another', data: [{ type: 'text', text: 'private' }] };
    await ask(provider, {
      messages: [userSays('Capital?'), { role: 'assistant', text: 'Paris', replay }, userSays('Sure?')],
    });
    expect(turnsOf(sent())).toEqual(FOLLOW_UPS[name] ?? strings);
  });

  test('gets the system prompt and each setting, zeros too, or a note says why not', async () => {
    const { provider, sent } = await atom(name);
    const settings = { system: 'Be brief', maxTokens: 99, temperature: 0, topP: 0.5, stop: ['END'], seed: 0 };
    const { notes } = await ask(provider, settings);
    expect(sent()).toMatchObject(SETTINGS[name][0]);
    expect(notes.join()).toMatch(SETTINGS[name][1]);
  });

  test('gets no setting that was not given', async () => {
    const { provider, sent } = await atom(name);
    await ask(provider);
    expect(Object.keys(sent()).sort()).toEqual(BARE[name]);
    expect([sent().generationConfig ?? {}, sent().store ?? false]).toEqual([{}, false]);
  });

  test("takes over another provider's tool loop, with the call and its failure paired", async () => {
    const { provider, sent } = await atom(name);
    const id = `odd.id:${'x'.repeat(70)}`;
    const call = { role: 'assistant', text: '', toolCalls: [{ id, name: 'weather', arguments: '{"city":"Lyon"}' }] };
    const result = { role: 'tool', results: [{ id, name: 'weather', content: 'No such city', isError: true }] };
    await ask(provider, { tools: [WEATHER], messages: [userSays('Rain?'), call, result] });
    const [, called, answered] = turnsOf(sent()).map((turn) => JSON.stringify(turn));
    const [sentId, answeredId] = [called, answered].map((turn) => /id":"([^"]+)"/.exec(turn)[1]);
    expect(answeredId).toBe(sentId);
    expect(sentId).toMatch(['openai', 'anthropic'].includes(name) ? /^\w{9}$/ : id);
    expect(called).toContain('Lyon');
    expect(answered).toMatch(/error/i);
    if (name === 'gemini') expect(called).toContain('skip_thought_signature_validator');
    if (name === 'deepseek') expect(called).toContain('"reasoning_content":""');
  });
});

test.each([
  ['openai', 'loopback'],
  ['anthropic', 'signature'],
  ['gemini', 'loopback-signature'],
  ['deepseek', 'Rain, hm'],
  ['ollama', 'Rain, hm'],
])('%s gets back the reasoning of its own tool call', async (name, mark) => {
  const reply = () => ({ reasoning: ['Rain, ', 'hm'], toolCalls: [{ name: 'weather', input: { city: 'Lyon' } }] });
  const { provider, sent } = await atom(name, { reply });
  const question = { tools: [WEATHER], reasoning: { effort: 'low' } };
  const { toolCalls, replay } = await ask(provider, question);
  const call = { role: 'assistant', text: '', toolCalls, replay: { provider: name, data: replay } };
  const result = { role: 'tool', results: [{ id: toolCalls[0].id, name: 'weather', content: 'Dry' }] };
  await ask(provider, { ...question, messages: [userSays('Hello'), call, result] });
  const turn = JSON.stringify(turnsOf(sent())[1]);
  expect(turn).toContain(mark);
  expect(turn).toContain('Rain, hm');
});

test("Anthropic's cap is the model's own, looked up once, and a higher one is lowered with a note", async () => {
  const { provider, sent, loopback } = await atom('anthropic');
  await ask(provider, { model: 'claude-haiku-4-5' });
  expect(sent().max_tokens).toBe(64_000);
  const { notes } = await ask(provider, { model: 'claude-haiku-4-5', maxTokens: 100_000 });
  expect([sent().max_tokens, notes]).toEqual([64_000, [expect.stringContaining('lowered to 64000')]]);
  expect(loopback.requests.map(({ method }) => method)).toEqual(['GET', 'POST', 'POST']);
});

test.each(['anthropic', 'ollama'])("%s answers though its model's facts can't be had", async (name) => {
  const { provider } = await atom(name, { failListing: true });
  expect((await ask(provider)).text).toBe(`${name}:some-model says: Hello`);
});

test.each(['a?key=1', 'a#b', 'a/b:c', 'a b'])('the name %s stays one part of the path to Gemini', async (model) => {
  const { provider, loopback } = await atom('gemini');
  await ask(provider, { model });
  expect(loopback.generations.map((request) => request.model)).toEqual([model]);
});
