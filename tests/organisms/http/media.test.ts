import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { setupHttp } from '../../support/http-server.js';
import { PNG, soundOf } from '../../support/loopback/media.js';
import { serveSlowSpeech } from '../../support/slow-speech.js';
import { connectMcp, openAi, until } from './support.js';

const [IMAGES, SPEECH] = ['/v1/images/generations', '/v1/audio/speech'];

test("OpenAI's client gets images, which are in the log and in no file", async () => {
  const { url, loopback, cwd, cli } = await setupHttp();
  const settings = { prompt: 'A dot', n: 2, size: '1024x1536', quality: 'low', output_format: 'png' };
  const made = await openAi(url).images.generate({ ...settings, model: 'o:gpt-image-1' });
  expect(loopback.generations[0].body).toEqual({ ...settings, model: 'gpt-image-1' });
  expect(made).toMatchObject({ data: [{ b64_json: PNG }, { b64_json: PNG }], usage: { total_tokens: 15 } });
  expect(readdirSync(cwd)).toEqual([]);

  const { responses } = await (await connectMcp(url)).call('get_run', { run_id: made._request_id });
  expect(responses).toEqual(['[image/png, 70 bytes]\n[image/png, 70 bytes]']);
  const { stdout } = await cli(['history', 'show', made._request_id, '-o', 'out']);
  expect(
    stdout
      .trim()
      .split('\n')
      .map((path) => readFileSync(path, 'base64')),
  ).toEqual([PNG, PNG]);
});

test('with no model the providers that draw are tried in turn, and a url is a data: URL', async () => {
  const { url } = await setupHttp({
    models: { openai: ['gpt-4o-mini', 'gpt-image-1'], gemini: ['gemini-3.5-flash', 'gemini-3.1-flash-image'] },
    reply: ({ provider }) => (provider === 'openai' ? { error: 'quota' } : undefined),
  });
  expect(await openAi(url).images.generate({ prompt: 'A dot', response_format: 'url' })).toMatchObject({
    data: [{ url: `data:image/png;base64,${PNG}` }],
    just_prompt: { model: 'gemini:gemini-3.1-flash-image', failed_before: [{ model: 'openai:gpt-image-1' }] },
  });
});

test("OpenAI's client gets speech, and a header tells what was changed", async () => {
  const { url } = await setupHttp();
  const { speech } = openAi(url).audio;
  const plain = await speech.create({ model: 'o:tts-1', voice: 'nova', input: 'Grüß dich' });
  expect([plain.headers.get('content-type'), Buffer.from(await plain.arrayBuffer())]).toEqual([
    'audio/mpeg',
    soundOf('Grüß dich'),
  ]);
  const { headers } = await speech.create({ model: 'g:声-tts', voice: 'nova', input: 'Hi' });
  expect(headers.get('content-type')).toBe('audio/wav');
  expect(JSON.parse(headers.get('x-just-prompt'))).toMatchObject({
    model: 'gemini:声-tts',
    notes: [expect.stringContaining('no voice "nova"'), expect.stringContaining("doesn't give mp3")],
  });
});

test('what cannot be honoured is refused before anything is sent', async () => {
  const { request, loopback } = await setupHttp({ env: { JUST_PROMPT_ALIAS_TWO: 'o:a,g:b' } });
  const cases = [
    [IMAGES, { prompt: ' ' }, 'empty'],
    [IMAGES, { prompt: 'A', n: 11 }, '1 to 10'],
    [IMAGES, { prompt: 'A', size: 'big' }, '1024x1024'],
    [IMAGES, { prompt: 'A', background: 'transparent' }, 'background'],
    [IMAGES, { prompt: 'A', model: 'two' }, 'one answer'],
    [IMAGES, { prompt: 'A', model: 'a:m' }, 'has no image models'],
    [IMAGES, { prompt: 'A', output_dir: '.' }, 'not a parameter'],
    [SPEECH, { input: 'A', speed: 9 }, '0.25 to 4'],
    [SPEECH, { input: 'A', stream_format: 'sse' }, 'stream_format'],
  ];
  for (const [path, json, words] of cases) {
    const response = await request(path, { json });
    expect([response.status, (await response.json()).error.message]).toEqual([400, expect.stringContaining(words)]);
  }
  expect(loopback.generations).toEqual([]);
});

test("a client that leaves closes the provider's connection", async () => {
  const { request, loopback } = await setupHttp({ reply: () => new Promise(() => {}) });
  const controller = new AbortController();
  const asked = request(IMAGES, { json: { prompt: 'A', model: 'o:m' }, signal: controller.signal });
  await until(() => loopback.generations.length === 1);
  controller.abort();
  await expect(asked).rejects.toThrow();
  await loopback.generations[0].closed;
});

test('for a name that nobody lists, only models of the right kind are suggested', async () => {
  const { request } = await setupHttp({ models: { openai: ['gpt-4o-mini', 'gpt-image-1', 'gpt-4o-mini-tts'] } });
  const { error } = await (await request(IMAGES, { json: { prompt: 'A dot', model: 'dall-e-3' } })).json();
  expect(error.message).toContain('The closest are openai:gpt-image-1.');
});

test('speech arrives as it is made, and an incomplete recording is an error for the client', async () => {
  const { env, finish, cut } = await serveSlowSpeech();
  const { url } = await setupHttp({ env });
  const listenTo = async (model, then) => {
    const { body, headers } = await openAi(url).audio.speech.create({ model, voice: 'nova', input: 'Hi' });
    const pieces = [];
    for await (const piece of body) if (pieces.push(piece) === 1) then();
    return { sound: Buffer.concat(pieces), headers };
  };
  const gemini = 'g:gemini-3.1-flash-tts-preview';
  expect(`${(await listenTo('o:tts-1', finish)).sound}`).toBe('ABCD');
  const { sound, headers } = await listenTo(gemini, finish);
  expect([headers.get('content-type'), `${sound.subarray(44)}`]).toEqual(['audio/wav', 'ABCD']);
  expect(JSON.parse(headers.get('x-just-prompt'))).toMatchObject({
    run_id: headers.get('x-request-id'),
    model: 'gemini:gemini-3.1-flash-tts-preview',
    notes: [expect.stringContaining('no voice "nova"'), expect.stringContaining("doesn't give mp3")],
  });
  await expect(listenTo('o:tts-1', cut)).rejects.toThrow('terminated');
  await expect(listenTo(gemini, () => finish('MAX_TOKENS'))).rejects.toThrow('terminated');
});
