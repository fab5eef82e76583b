import { expect, test } from 'vitest';
import { setupHttp } from '../../support/http-server.js';

test("a chat completion uses the provider's cache only if it has a key for it", async () => {
  const { request, loopback } = await setupHttp();
  const messages = ['user', 'assistant', 'user'].map((role) => ({ role, content: 'Hi' }));
  const sent = async (model, more = {}) => {
    await (await request('/v1/chat/completions', { json: { model, messages, ...more } })).text();
    return JSON.stringify(loopback.generations.at(-1).body);
  };
  expect((await sent('a:m')) + (await sent('o:m'))).not.toContain('cache');
  expect(await sent('a:m', { prompt_cache_key: 'mine' })).toContain('cache_control');
  expect(await sent('o:m', { prompt_cache_key: 'mine' })).toContain('"prompt_cache_key":"mine"');
});
