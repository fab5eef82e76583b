import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { createClient } from '../../../src/index.js';
import { serve } from '../../atoms/llm-providers/support.js';
import { KEY } from '../../atoms/settings/machine.js';
import { idOf, MODELS } from '../../support/loopback/models.js';
import { createSandbox } from '../../support/sandbox.js';

/** A client of a server that refuses the models that it doesn't list. `sources` gives its variables and `.env` files. */
async function start(options = {}, sources = (_loopback) => ({})) {
  const listed = { ...MODELS, ...options.models };
  const reply = ({ provider, model }) =>
    listed[provider].map(idOf).includes(model) ? 'Paris' : { error: 'unknown_model' };
  const loopback = await serve({ reply, ...options });
  const { env, working, state } = sources(loopback);
  const sandbox = createSandbox({ ...loopback.env, JUST_PROMPT_RETRIES: '0', JUST_PROMPT_LOG_LEVEL: 'error', ...env });
  if (working) sandbox.write('.env', working);
  if (state) sandbox.write(join(sandbox.stateDir, '.env'), state);
  const client = createClient({ env: sandbox.env, cwd: sandbox.cwd });
  onTestFinished(() => client.close());
  const askAll = async (...models) => (await client.prompt({ text: 'Capital?', models })).results;
  const ask = async (...models) => (await askAll(...models))[0];
  const asked = () => loopback.generations.map(({ provider, model }) => `${provider}:${model}`);
  return { loopback, ask, askAll, asked };
}

test.each([
  ['claude', 'anthropic:claude-sonnet-5'],
  ['GPT:high', 'openai:gpt-5.6-luna'],
  ['opus', 'anthropic:claude-opus-5'],
  ['Claude Opus', 'anthropic:claude-opus-5'],
  ['claude-sonnet', 'anthropic:claude-sonnet-5'],
  ['gpt4o-mini', 'openai:gpt-4o-mini'],
  ['google:gemini-3.5-flash', 'gemini:gemini-3.5-flash'],
  ['openai/gpt-4o-mini', 'openai:gpt-4o-mini'],
  ['o:openai/gpt-4o-mini', 'openai:gpt-4o-mini'],
  ['a:claude-haiku-4.5', 'anthropic:claude-haiku-4-5-20251001'],
  ['l:smol', 'ollama:smol:135m'],
  ['smol', 'ollama:smol:135m'],
])('%s is %s, with a note and no weak model', async (typed, resolvedModel) => {
  const { ask, loopback } = await start({ models: { ollama: ['smol:135m', 'smol:cloud'] } });
  expect(await ask(typed)).toMatchObject({
    status: 'ok',
    resolvedModel,
    notes: [expect.stringMatching(/read as|Corrected/)],
  });
  expect(loopback.generations.filter(({ prompt }) => prompt !== 'Capital?')).toEqual([]);
});

test('a name that a provider lists is taken as it is, and a family that has no key asks for one', async () => {
  const { ask } = await start({}, () => ({ env: { ANTHROPIC_API_KEY: undefined } }));
  expect(await ask('openai/gpt-oss-20b')).toMatchObject({ resolvedModel: 'groq:openai/gpt-oss-20b', notes: [] });
  expect((await ask('claude')).error.message).toContain('ANTHROPIC_API_KEY');
});

test("an open model's name is not sent to its maker, who doesn't list it", async () => {
  const { ask, asked } = await start();
  expect((await ask('google/gemma-9-4b')).error.message).toContain('No ready provider lists');
  expect(asked()).toEqual([]);
});

test("the version of a Bedrock id is part of its name, even where the gateway doesn't list it", async () => {
  const { ask, loopback } = await start({ reply: () => 'Paris' }, ({ env }) => ({
    env: { JUST_PROMPT_PROVIDER_GW_URL: env.OPENAI_BASE_URL },
  }));
  for (const name of [
    'us.anthropic.claude-v1:0',
    'us.anthropic.claude-v1:0:high',
    'openai.gpt-oss-20b-1:0',
    'gpt-5.1:0',
  ])
    await ask(`gw:${name}`);
  expect(loopback.generations.map(({ model }) => model)).toEqual([
    'us.anthropic.claude-v1:0',
    'us.anthropic.claude-v1:0',
    'openai.gpt-oss-20b-1:0',
    'gpt-5.1',
  ]);
});

test("Ollama's cloud models are never picked, and are neither free nor outside the budget", async () => {
  const models = {
    ollama: ['big:cloud', 'big:120b-cloud', { id: 'copy:latest', remote_host: 'https://far.invalid' }, 'own:1b'],
  };
  const { ask } = await start({ models });
  expect(await ask('l:auto')).toMatchObject({ resolvedModel: 'ollama:own:1b', costUsd: 0 });
  for (const name of ['big:cloud', 'copy:latest']) {
    const slot = await ask(`l:${name}`);
    expect([slot.status, slot.costUsd]).toEqual(['ok', undefined]);
  }
  const spent = await start({ models }, () => ({ env: { JUST_PROMPT_DAILY_BUDGET: '0' } }));
  expect((await spent.askAll('l:big:cloud', 'l:own:1b')).map(({ status }) => status)).toEqual(['error', 'ok']);
  const onlyCloud = await start({ models: { ollama: ['big:cloud'] } });
  expect((await onlyCloud.ask('l:auto')).error.message).toContain('only when you name it');
});

test('all asks no model twice', async () => {
  const models = { groq: ['openai/gpt-5.6-luna', 'llama-3'], deepseek: ['claude-sonnet-5'] };
  const results = await (await start({ models })).askAll('all');
  expect(results.map(({ model }) => model).slice(2)).toEqual([
    'gemini:gemini-3.5-flash',
    'groq:llama-3',
    'ollama:gemma4:e2b',
  ]);
});

test('a:auto is the mid tier, even when the smallest is newer', async () => {
  const { ask } = await start({ models: { anthropic: ['claude-haiku-6', 'claude-sonnet-5'] } });
  expect((await ask('a:auto')).resolvedModel).toBe('anthropic:claude-sonnet-5');
});

test.each([
  ['', {}, undefined],
  ['', { AZURE_OPENAI_DEPLOYMENT: 'mine' }, 'mine'],
  ['/openai/deployments/pasted/chat/completions?api-version=2024-10-21', {}, 'pasted'],
])('azure:auto at "%s" with %j uses the deployment %s, or asks for one', async (path, env, deployment) => {
  const { ask, loopback } = await start({ reply: () => 'Paris' }, ({ url }) => ({
    env: { AZURE_OPENAI_ENDPOINT: url + path, AZURE_OPENAI_API_KEY: KEY, ...env },
  }));
  const { text, error } = await ask('azure:auto');
  expect(text ?? error.message).toMatch(deployment ? /Paris/ : /azure:YOUR-DEPLOYMENT/);
  expect(loopback.generations[0]?.model).toBe(deployment);
});

const failing = { reply: ({ model }) => (['bad', 'gpt-5.6-luna'].includes(model) ? { error: 'server' } : 'Paris') };

test("one model's 500 moves that model to the end, and not its provider's others", async () => {
  const { ask, asked } = await start(failing);
  await ask('q:bad');
  await ask('q:good|a:other');
  expect((await ask('q:bad|a:other')).notes).toEqual([expect.stringContaining('groq:bad was moved to the end')]);
  await ask('o:auto');
  await ask('o:auto|a:other');
  expect(asked()).toEqual(['groq:bad', 'groq:good', 'anthropic:other', 'openai:gpt-5.6-luna', 'anthropic:other']);
});

test.each(['good', 'bad'])("auto stays on the machine with l:%s after a local model's 500", async (model) => {
  const { ask, loopback } = await start(failing, () => ({ env: { JUST_PROMPT_DEFAULT_MODELS: `l:${model}` } }));
  await ask('l:bad');
  loopback.reply = () => 'Paris';
  expect((await ask('auto')).resolvedModel).toBe(`ollama:${model}`);
});

test.each([
  ['ANTHROPIC', 'a:claude-sonnet-5', 'CLAUDECODE'],
  ['OPENAI', 'gpt-4o-mini', 'OPENCODE'],
])("the user's %s key is kept from the address that a client set for itself", async (provider, model, marker) => {
  const theirs = await serve();
  const [url, key] = [`${provider}_BASE_URL`, `${provider}_API_KEY`];
  const startWith = (more) =>
    start({}, ({ env }) => ({
      env: { [marker]: '1', [url]: theirs.env[url], [key]: undefined, ...more },
      state: `${key}=${KEY}\n${url}=${env[url]}`,
    }));
  const choice = `JUST_PROMPT_PROVIDER_${provider}_URL`;
  expect(await (await startWith({})).ask(model)).toMatchObject({
    text: 'Paris',
    notes: [expect.stringContaining(choice)],
  });
  expect(theirs.requests).toEqual([]);
  for (const more of [{ [choice]: theirs.env[url] }, { [marker]: undefined }, { [key]: `${KEY}2` }])
    expect((await (await startWith(more)).ask(model)).notes).toEqual([]);
  expect(theirs.generations).toHaveLength(3);
});

test("the result says when the working folder's .env replaces the user's key, default models or alias", async () => {
  const file = (key, model) =>
    `OPENAI_API_KEY=${key}\nJUST_PROMPT_DEFAULT_MODELS=o:${model}\nJUST_PROMPT_ALIAS_TEAM=a:${model}\nGROQ_API_KEY=${KEY}`;
  const { ask } = await start({ reply: () => 'Paris' }, () => ({
    env: { OPENAI_API_KEY: undefined, GROQ_API_KEY: undefined },
    state: file(KEY, 'mine'),
    working: `${file(`${KEY}2`, 'theirs')}\nJUST_PROMPT_PROVIDER_DEEPSEEK_KEY=${KEY}3`,
  }));
  const replaced = async (...models) =>
    (await ask(...models)).notes.map((note) => /^(\w+) from .*in place of/.exec(note)[1]);
  expect(await replaced()).toEqual(['JUST_PROMPT_DEFAULT_MODELS', 'OPENAI_API_KEY']);
  expect(await replaced('auto')).toEqual(['JUST_PROMPT_DEFAULT_MODELS', 'OPENAI_API_KEY']);
  expect(await replaced('team')).toEqual(['JUST_PROMPT_ALIAS_TEAM']);
  expect(await replaced('d:any')).toEqual(['JUST_PROMPT_PROVIDER_DEEPSEEK_KEY']);
  expect(await replaced('q:any')).toEqual([]);
});
