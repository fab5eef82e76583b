import { expect, test } from 'vitest';
import { gated } from '../../support/gate.js';
import { setupHttp } from '../../support/http-server.js';
import { begin, follow } from './page-api.js';

const [RED, BLUE] = ['red-secret-0123456789', 'blue-secret-0123456789'];
const TOKENS = { JUST_PROMPT_TOKENS: `red:${RED},blue:${BLUE}` };

test('the page’s files need no token, come under a strict policy, and are sent once', async () => {
  const { request } = await setupHttp({ env: TOKENS });
  const page = await request('/');
  expect(page.headers.get('content-security-policy')).toMatch(/^default-src 'none'/);
  expect(page.headers.get('content-security-policy')).not.toMatch(/unsafe|\*|https?:|data:/);
  const paths = [...(await page.text()).matchAll(/(?:href|src)="(.*?)"/g)].map(([, path]) => `/${path}`);
  expect(paths).toHaveLength(3);
  for (const path of paths) {
    const { status, headers } = await request(path);
    const again = await request(path, { headers: { 'if-none-match': headers.get('etag') } });
    expect([status, again.status]).toEqual([200, 304]);
  }
});

test('every route of the page needs a token, and another name can’t read, stop or continue a run', async () => {
  const slow = gated('Mine', ' alone.');
  const server = await setupHttp({ env: TOKENS, reply: slow.reply });
  const { request } = server;
  const run = await begin(server, {}, RED);
  const status = async (path, own = {}) => (await request(path, own)).status;
  for (const path of ['/api/setup', '/api/models?provider=o', '/api/runs', '/api/spend', run])
    expect(await status(path)).toBe(401);
  for (const path of ['/api/runs', `${run}/cancel`]) expect(await status(path, { json: {} })).toBe(401);

  expect(await status(run, { token: BLUE })).toBe(404);
  expect(await status(`${run}/cancel`, { json: {}, token: BLUE })).toBe(404);
  slow.open();
  expect((await follow((await request(run, { token: RED })).body)).text).toBe('Mine alone.');
  expect(await status('/api/runs', { json: { text: 'More', continue_run: run.split('/').at(-1) }, token: BLUE })).toBe(
    404,
  );
  const calls = async (token) => (await (await request('/api/spend', { token })).json()).total.calls;
  expect([await calls(RED), await calls(BLUE)]).toEqual([1, 0]);
});

test('a request that names a file, or has a field of the wrong type, is refused before a model is asked', async () => {
  const { request, write, loopback } = await setupHttp();
  for (const [json, word] of [
    [{ text: 'Read', files: [write('notes.txt', 'private')] }, 'files'],
    [{ text: 'Go', models: 'o:a' }, 'models'],
    [{ text: 'Go', schema: [] }, 'schema'],
  ]) {
    const response = await request('/api/runs', { json });
    expect([response.status, (await response.json()).error.message]).toEqual([400, expect.stringContaining(word)]);
  }
  expect((await request('/api/spend?days=soon')).status).toBe(400);
  expect(loopback.generations).toEqual([]);
});

test('a repair begins the text anew', async () => {
  const wrong = gated('Not JSON');
  const replies = [wrong.reply(), '{"n":1}'];
  const server = await setupHttp({ reply: () => replies.shift() });
  const run = await begin(server, { models: ['l:a'], schema: { type: 'object' } });
  const seen = [];
  const { text, result } = await follow((await server.request(run)).body, (now) => {
    seen.push(now);
    if (now === 'Not JSON') wrong.open();
  });
  expect(seen).toContain('Not JSON');
  expect([text, result.data]).toEqual(['{"n":1}', { n: 1 }]);
});

test('a reader is told while a model thinks, and gets the reasoning apart from the answer', async () => {
  const [before, thought] = [gated('Hm'), gated(', yes')];
  const reasoning = async function* () {
    yield* before.reply().text;
    yield* thought.reply().text;
  };
  const server = await setupHttp({ reply: () => ({ reasoning: reasoning(), text: 'Yes' }) });
  const run = await begin(server, { models: ['l:a'] });
  const { text, result } = await follow((await server.request(run)).body, (_, { thinking }) => {
    before.open();
    if (thinking) thought.open();
  });
  expect([text, result.reasoning, result.thinking]).toEqual(['Yes', 'Hm, yes', false]);
});

test('the picker is offered the models that can chat, special ones too', async () => {
  const openai = [
    'gpt-5-codex',
    'text-embedding-3-small',
    'gpt-image-1',
    'tts-1',
    'whisper-1',
    'gpt-4o-search-preview',
  ];
  const { request } = await setupHttp({
    models: { openai, gemini: ['gemini-3.5-flash', { id: 'odd', supportedGenerationMethods: ['predict'] }] },
  });
  const offered = async (provider) => (await (await request(`/api/models?provider=${provider}`)).json()).models;
  expect((await offered('o')).sort()).toEqual(['gpt-4o-search-preview', 'gpt-5-codex']);
  expect(await offered('g')).toEqual(['gemini-3.5-flash']);
});
