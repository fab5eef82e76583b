import { expect, test } from 'vitest';
import { startClient } from '../client.js';

const ONLY_SIX = { JUST_PROMPT_EXCLUDE: 'gw,openrouter,together,xai' };
const resolved = ({ results }) => results.map(({ resolvedModel }) => resolvedModel);

test('best asks the strongest model of each ready provider, and never a cloud model of Ollama', async () => {
  const ollama = ['gpt-oss:120b-cloud', { id: 'mine:400b', remote_host: 'https://ollama.com' }, 'a:2b', 'b:12b'];
  const { ask } = await startClient({ models: { ollama } }, ONLY_SIX);
  expect((await ask('best:high')).results.map(({ model }) => model)).toEqual([
    'openai:gpt-5.6-sol:high',
    'anthropic:claude-opus-5:high',
    'gemini:gemini-2.5-pro:high',
    'groq:llama-3.3-70b-versatile:high',
    'deepseek:deepseek-v4-pro:high',
    'ollama:b:12b:high',
  ]);
});

test('best works after a prefix, with a suffix, and in a chain', async () => {
  const reply = ({ model }) => (model === 'down' ? { error: 'auth' } : 'Yes');
  const { ask, sent, client } = await startClient({ reply }, { JUST_PROMPT_DEFAULT_MODELS: 'a:claude-sonnet-5' });
  expect(resolved(await ask('o:best:high'))).toEqual(['openai:gpt-5.6-sol']);
  expect(sent()).toContain('"effort":"high"');
  expect(resolved(await ask('q:down|d:BEST'))).toEqual(['deepseek:deepseek-v4-pro']);
  expect(resolved(await ask('q:down|best'))).toEqual(['anthropic:claude-opus-5']);
  expect(await client.correctModel('g:best:low')).toBe('gemini:gemini-2.5-pro:low');
});

test('best as the default models fills every slot, and auto then takes a strongest model', async () => {
  const { ask, client } = await startClient({}, { ...ONLY_SIX, JUST_PROMPT_DEFAULT_MODELS: 'best' });
  expect(resolved(await client.prompt({ text: 'Hi' }))).toHaveLength(6);
  expect((await ask('auto')).results).toMatchObject([{ resolvedModel: 'openai:gpt-5.6-sol', notes: [] }]);
});

test('a model that is called best is asked, and no other', async () => {
  const { ask, loopback } = await startClient({ models: { ollama: ['big:70b', 'best:latest'] } });
  for (const typed of ['best', 'l:best', 'best:low']) await ask(typed);
  expect(loopback.generations.map(({ model }) => model)).toEqual(['best:latest', 'best', 'best:latest']);
});

test('an alias that is called best is used, and no other model', async () => {
  const { ask, loopback } = await startClient({}, { JUST_PROMPT_ALIAS_BEST: 'l:mine' });
  for (const typed of ['best', 'best:high']) await ask(typed);
  expect(loopback.generations.map(({ model }) => model)).toEqual(['mine']);
});
