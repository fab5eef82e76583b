import { expect, test } from 'vitest';
import { readAddress } from '../../../src/atoms/llm-providers/address.js';
import { fetchFor } from '../../../src/atoms/llm-providers/address-fetch.js';
import { BUILT_IN_PROVIDERS } from '../../../src/atoms/llm-providers/registry.js';
import { ask, loadProvider } from '../../support/connection.js';
import { serve as serveHttp } from '../../support/http.js';
import { clientWith } from '../net/support.js';
import { serve } from './support.js';

const declarationOf = (name) => BUILT_IN_PROVIDERS.find((each) => each.name === name);
const variableOf = (name) => declarationOf(name)?.urlVariable ?? 'JUST_PROMPT_PROVIDER_GW_URL';

const PASTED_PATHS = {
  openai: ['/openai', '/openai/v1/', '/openai/v1/responses', '/openai/v1/chat/completions'],
  anthropic: ['/anthropic/v1', '/anthropic/v1/messages'],
  gemini: ['/gemini/v1', '/gemini/v1beta/openai/', '/gemini/v1beta/models/gemini-x:generateContent'],
  groq: ['/groq/v1', '/groq/openai/v1/chat/completions'],
  deepseek: ['/deepseek/v1//', '/deepseek/chat/completions'],
  ollama: ['/api', '/api/chat', '/v1/chat/completions'],
  lmstudio: ['/openai/v1/chat/completions', '/openai/v1/models'],
  mistral: ['/openai', '/openai/v1/chat/completions'],
  gw: ['/openai', '/openai/v1/chat/completions/'],
};

test.each(Object.entries(PASTED_PATHS))(
  '%s answers and lists at its address as people paste it',
  async (name, paths) => {
    const loopback = await serve({ reply: () => 'Paris' });
    const { host } = new URL(loopback.url);
    for (const path of paths) {
      for (const address of [`http://${host}${path}`, ` "${host}${path}" `, `http://${host}${path}?tenant=a%20b#top`]) {
        loopback.requests.length = 0;
        const provider = await loadProvider(name, { ...loopback.env, [variableOf(name)]: address });
        expect([address, (await ask(provider)).text]).toEqual([address, 'Paris']);
        expect(await provider.listModels(new AbortController().signal)).not.toEqual([]);
        for (const request of loopback.requests)
          expect(/[?&]tenant=a%20b$/.test(request.path)).toBe(address.includes('?'));
      }
    }
  },
);

test.each(Object.entries(PASTED_PATHS))(
  '%s sends the password in its address, and never shows it',
  async (name, [path]) => {
    const password = `Basic ${btoa('me:p@ss#9')}`;
    const loopback = await serve({
      reply: ({ headers }) => (headers.authorization === password ? 'Paris' : { error: 'auth' }),
    });
    const address = `${loopback.url.replace('//', '//me:p%40ss#9@')}${path}?token=hunter2`;
    const provider = await loadProvider(name, { ...loopback.env, [variableOf(name)]: address });
    expect((await ask(provider)).text).toBe('Paris');
    loopback.reply = () => ({ status: 405, body: 'No' });
    expect((await ask(provider)).error.message).not.toMatch(/ss#9|hunter2/);
  },
);

test('the missing /v1 is found once, and an unknown model is not taken for a missing route', async () => {
  const loopback = await serve();
  const provider = await loadProvider('gw', { JUST_PROMPT_PROVIDER_GW_URL: `${loopback.url}/openai` });
  await ask(provider);
  await ask(provider);
  expect(loopback.requests).toHaveLength(3);
  loopback.reply = () => ({ error: 'unknown_model' });
  const atRoot = await loadProvider('gw', { JUST_PROMPT_PROVIDER_GW_URL: `${loopback.url}/deepseek` });
  expect((await ask(atRoot)).error.kind).toBe('unknown_model');
  expect(loopback.requests).toHaveLength(4);
});

test("another origin gets neither an address's password nor its query", async () => {
  const echo = ({ url, headers }, response) => response.end(`${url} ${headers.authorization}`);
  const [own, other] = [await serveHttp(echo), await serveHttp(echo)];
  const send = fetchFor({ baseUrl: own.url, query: 'key=1', basicAuth: 'Basic x' }, clientWith().fetch);
  expect(await (await send(`${own.url}/a`)).text()).toBe('/a?key=1 Basic x');
  expect(await (await send(`${other.url}/a`)).text()).toBe('/a undefined');
});

test.each([
  ['openai', 'api.openai.com', { baseUrl: 'https://api.openai.com/v1' }],
  ['openrouter', 'https://openrouter.ai/', { baseUrl: 'https://openrouter.ai/api/v1' }],
  ['openai', 'gw.example.com:8443/v1', { baseUrl: 'https://gw.example.com:8443/v1' }],
  ['openai', 'OPENAI_BASE_URL="box:8000/v1"', { baseUrl: 'http://box:8000/v1' }],
  ['openai', 'https://gw.test/models', { baseUrl: 'https://gw.test/models' }],
  ['openai', 'https://gw.test:8/@team/v1', { baseUrl: 'https://gw.test:8/@team/v1', basicAuth: undefined }],
  ['openai', 'https://me:a/b@gw.test/v1', { baseUrl: 'https://gw.test/v1', basicAuth: `Basic ${btoa('me:a/b')}` }],
  ['ollama', 'me:pw@box', { baseUrl: 'http://box:11434', basicAuth: `Basic ${btoa('me:pw')}` }],
  [
    'azure',
    'https://x.test/openai/deployments/mine/chat/completions?api-version=2024-10-21',
    { baseUrl: 'https://x.test/openai/v1', deployment: 'mine', query: undefined },
  ],
  [
    'azure',
    'x.test/openai/v1?api-version=preview',
    { baseUrl: 'https://x.test/openai/v1', query: 'api-version=preview' },
  ],
])('for %s, %s is read as %j', (name, value, address) => {
  expect(readAddress(value, declarationOf(name))).toMatchObject(address);
});
