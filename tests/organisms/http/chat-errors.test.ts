import { once } from 'node:events';
import { request as httpRequest } from 'node:http';
import { expect, test } from 'vitest';
import { serve } from '../../support/http.js';
import { setupHttp } from '../../support/http-server.js';
import { asking, CHAT, connectMcp, openAi } from './support.js';

test("a provider's failure has OpenAI's shape and the right status, streamed or not, and is not asked again", async () => {
  const { url, loopback } = await setupHttp({ args: ['--retries', '0', '--no-correct'] });
  const cases = [
    [{ error: 'auth' }, 502, 'provider_auth'],
    [{ error: 'quota' }, 429, 'insufficient_quota'],
    [{ error: 'unknown_model' }, 404, 'model_not_found'],
    [{ error: 'context_overflow' }, 400, 'context_length_exceeded'],
    [{ error: 'server' }, 502, 'server'],
    [{ text: '', finish: 'blocked' }, 400, 'content_filter'],
    [{ text: '', finish: 'length' }, 400, 'empty'],
  ];
  for (const [reply, status, code] of cases) {
    loopback.reply = () => reply;
    for (const stream of [false, true]) {
      const asked = openAi(url).chat.completions.create({ ...asking('o:m'), stream });
      await expect(asked).rejects.toMatchObject({ status, code, requestID: expect.stringContaining('-') });
    }
  }
  expect(loopback.generations).toHaveLength(2 * cases.length);
});

test("a provider's rate limit is a 429 with the pause that it asked for", async () => {
  const { request } = await setupHttp({
    args: ['--retries', '0'],
    reply: () => ({ error: 'rate_limit', retryAfter: 7 }),
  });
  for (const [path, json] of [
    [CHAT, asking('o:m')],
    ['/v1/images/generations', { model: 'o:m', prompt: 'A dot' }],
    ['/v1/audio/speech', { model: 'o:m', input: 'Hi' }],
  ] as const) {
    const { status, headers } = await request(path, { json });
    expect([path, status, headers.get('retry-after')]).toEqual([path, 429, '7']);
  }
});

test('a stream that is cut throws in the client after its text, which the run keeps', async () => {
  const { url } = await setupHttp({ reply: () => ({ text: 'Half', end: 'cut' }) });
  const { data, request_id } = await openAi(url)
    .chat.completions.create({ ...asking('q:m'), stream: true })
    .withResponse();
  let text = '';
  const read = async () => {
    for await (const chunk of data) text += chunk.choices[0].delta.content;
  };
  await expect(read()).rejects.toMatchObject({ code: 'cut_stream' });
  expect(text).toBe('Half');
  const { results } = await (await connectMcp(url)).call('get_run', { run_id: request_id });
  expect(results).toMatchObject([{ status: 'error', partial_text: 'Half' }]);
});

test('a request that cannot be honoured is refused, with its parameter, before anything is sent', async () => {
  const { request, loopback } = await setupHttp({ env: { JUST_PROMPT_ALIAS_TWO: 'o:a,q:b' } });
  const pictures = await serve((_, response) => response.end());
  const withPart = (part) => ({ messages: [{ role: 'user', content: [part] }] });
  const image = (url) => withPart({ type: 'image_url', image_url: { url } });
  const cases = [
    [{ model: undefined }, 'model'],
    [{ model: 'all' }, 'model'],
    [{ model: 'two' }, 'model'],
    [{ model: 'o:a, q:b' }, 'model'],
    [{ model: 'nobody:m' }, null],
    [{ messages: [] }, 'messages'],
    [{ messages: [{ role: 'robot', content: 'Hi' }] }, 'messages[0].role'],
    [{ messages: [{ role: 'tool', content: 'Hi', tool_call_id: 'x' }] }, 'messages[0].tool_call_id'],
    [withPart({ type: 'input_audio' }), 'messages[0].content[0].type'],
    [withPart({ type: 'file', file: { file_id: 'file-1' } }), 'messages[0].content[0].file.file_data'],
    [image(`${pictures.url}/a.png`), 'messages[0].content[0].image_url.url'],
    [image('data:image/svg+xml;base64,AAAA'), 'messages[0].content[0].image_url.url'],
    [image('data:image/png;base64,not base64'), 'messages[0].content[0].image_url.url'],
    [{ n: 2 }, 'n'],
    [{ logprobs: true }, 'logprobs'],
    [{ frequency_penalty: 1 }, 'frequency_penalty'],
    [{ temperature: 3 }, 'temperature'],
    [{ max_tokens: '5' }, 'max_tokens'],
    [{ temprature: 1 }, 'temprature'],
    [{ constructor: 1 }, 'constructor'],
    [{ tool_choice: 'required' }, 'tool_choice'],
    [{ tools: [{ type: 'custom', custom: {} }] }, 'tools[0].type'],
    [{ response_format: { type: 'json_schema', json_schema: { schema: { $ref: pictures.url } } } }, null],
  ];
  for (const [change, param] of cases) {
    const response = await request(CHAT, { json: { ...asking('o:m'), ...change } });
    const { error } = await response.json();
    expect([change, response.status, error.type, error.param]).toEqual([change, 400, 'invalid_request_error', param]);
  }
  expect([loopback.generations, pictures.sockets]).toEqual([[], []]);
});

test('idle values and nulls pass unremarked, and what is not passed on gets a note, in a stream too', async () => {
  const { url } = await setupHttp();
  const { completions } = openAi(url).chat;
  const idle = { n: 1, frequency_penalty: 0, logprobs: false, stop: null, tools: [], store: false };
  expect(await completions.create({ ...asking('o:m'), ...idle })).toHaveProperty('just_prompt.notes', []);
  const noted = { ...asking('a:m'), user: 'someone', seed: 1 };
  for (const completion of [await completions.create(noted), await completions.stream(noted).finalChatCompletion()]) {
    expect(completion.just_prompt.notes).toEqual([expect.stringContaining('"user"'), expect.stringContaining('seed')]);
  }
});

test('a body is read with a BOM or without its type, and one that is no JSON object is explained', async () => {
  const { request } = await setupHttp();
  const post = (body, headers = {}) => request(CHAT, { method: 'POST', body, headers });
  const json = JSON.stringify(asking('o:m', 'é'));
  expect((await post(`\ufeff${json}`)).status).toBe(200);
  for (const [body, words] of [
    ['', 'not JSON'],
    ['{"a":', 'not JSON'],
    ['[]', 'object'],
    [Buffer.from(json, 'latin1'), 'not UTF-8'],
  ]) {
    const response = await post(body);
    expect([response.status, (await response.json()).error.message]).toEqual([400, expect.stringContaining(words)]);
  }
  expect((await post(json, { origin: 'http://localhost:3000' })).status).toBe(415);
  expect((await request('/v1/embeddings', { json: {} })).status).toBe(404);
});

test.each([CHAT, '/mcp'])('a body over the limit is refused at %s, with or without its length', async (path) => {
  const { url } = await setupHttp();
  const size = 48 * 2 ** 20 + 1;
  for (const headers of [{ 'content-length': size }, {}]) {
    const sent = httpRequest(url + path, { method: 'POST', headers }).on('error', () => {});
    sent.write('content-length' in headers ? '{' : Buffer.alloc(size, ' '));
    expect((await once(sent, 'response'))[0].statusCode).toBe(413);
    sent.destroy();
  }
});

test('a spent budget is a 429 that clients do not retry', async () => {
  const { url, loopback } = await setupHttp({ args: ['--daily-budget', '1', '--prices', 'openai:m=0/2000000'] });
  const { completions } = openAi(url).chat;
  expect(await completions.create(asking('o:m'))).toHaveProperty('just_prompt.cost_usd', 10);
  await expect(completions.create(asking('o:m'))).rejects.toMatchObject({ status: 429, code: 'budget' });
  expect(loopback.generations).toHaveLength(1);
});

test('a pattern that would take hours fails its own call alone', async () => {
  const { request, loopback } = await setupHttp({ reply: () => JSON.stringify({ a: `${'a'.repeat(60)}!` }) });
  const schema = { type: 'object', properties: { a: { type: 'string', pattern: '^(a+)+$' } } };
  const json = { ...asking('o:m'), response_format: { type: 'json_schema', json_schema: { schema } } };
  const { error } = await (await request(CHAT, { json })).json();
  expect(error).toMatchObject({ code: 'invalid_answer', message: expect.stringContaining('took too long') });
  loopback.reply = () => '{"a":"aa"}';
  expect((await request(CHAT, { json })).status).toBe(200);
});

test("a parameter that is nested thousands deep is the caller's fault, and is named", async () => {
  const { request } = await setupHttp();
  const deep = `${'{"a":'.repeat(20_000)}1${'}'.repeat(20_000)}`;
  const tools = `[{"type":"function","function":{"name":"f","parameters":${deep}}}]`;
  for (const [param, value] of Object.entries({ tools, metadata: deep })) {
    const body = `${JSON.stringify(asking('o:m')).slice(0, -1)},"${param}":${value}}`;
    const response = await request(CHAT, { method: 'POST', body });
    expect([response.status, (await response.json()).error.param]).toEqual([400, param]);
  }
});

test("an image's https URL is not fetched from a private address", async () => {
  const { request, loopback } = await setupHttp();
  const content = [{ type: 'image_url', image_url: { url: `${loopback.url.replace('http', 'https')}/a.png` } }];
  const response = await request(CHAT, { json: { model: 'o:m', messages: [{ role: 'user', content }] } });
  expect((await response.json()).error.message).toContain('is a private address');
  expect(loopback.generations).toEqual([]);
});
