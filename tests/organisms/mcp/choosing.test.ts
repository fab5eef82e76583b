import { describe, expect, test } from 'vitest';
import { MODELS } from '../../support/loopback/models.js';
import { PROVIDERS } from '../../support/loopback.js';
import { setup } from '../../support/setup.js';
import { ask } from './support.js';

const NO_KEYS = Object.fromEntries(PROVIDERS.map((name) => [`${name.toUpperCase()}_API_KEY`, undefined]));
const NOTHING = { ...NO_KEYS, OLLAMA_HOST: undefined };

/** The models that were asked, in order. */
const asked = ({ loopback }) => loopback.generations.map(({ provider, model }) => `${provider}:${model}`);

describe('auto and all', () => {
  test("all is a slot per ready provider, typed as the pick from that provider's list", async () => {
    const { run } = await ask(await setup({ args: ['--exclude', 'q'] }), ['all']);
    expect(run.results.map(({ model, status }) => `${model} ${status}`)).toEqual([
      'openai:gpt-5.6-luna ok',
      'anthropic:claude-sonnet-5 ok',
      'gemini:gemini-3.5-flash ok',
      'deepseek:deepseek-v4-flash ok',
      'ollama:gemma4:e2b ok',
    ]);
  });

  test.each([[undefined], [null], [[]]])('%j for the models means the default ones', async (models) => {
    const { run } = await ask(await setup({ args: ['--default-models', 'a:x, q:y'] }), models);
    expect(run.results.map(({ model }) => model)).toEqual(['a:x', 'q:y']);
  });

  test('with no default, auto gives one answer, says who gave it, and fetches one list once', async () => {
    const server = await setup();
    await ask(server);
    const { run, texts } = await ask(server);
    expect(run.results).toMatchObject([{ model: 'auto', resolved_model: 'openai:gpt-5.6-luna' }]);
    expect(texts[1]).toContain('Answered by openai:gpt-5.6-luna');
    expect(server.loopback.requests).toHaveLength(3);
  });

  test('auto goes through the default models, then the other providers, and last a local server', async () => {
    const server = await setup({
      args: ['--default-models', 'q:first,a:second', '--exclude', 'gemini,deepseek'],
      reply: ({ provider }) => (provider === 'ollama' ? 'Paris' : { error: 'server' }),
    });
    expect((await ask(server, ['auto'])).run.responses).toEqual(['Paris']);
    expect(asked(server)).toEqual(['groq:first', 'anthropic:second', 'openai:gpt-5.6-luna', 'ollama:gemma4:e2b']);
  });

  test.each(['auto', 'all'])('a misspelt exclusion refuses %s, and leaves a named model alone', async (model) => {
    const server = await setup({ args: ['--exclude', 'q,gogle'] });
    expect((await ask(server, [model])).text).toMatch(/--exclude is wrong.*"gogle".*gemini \(g\)/);
    expect(server.loopback.requests).toEqual([]);
    expect((await ask(server, ['o:a'])).slot.status).toBe('ok');
  });

  test.each([[undefined], [['auto']]])('with %j, a wrong default model is blamed on its setting', async (models) => {
    const server = await setup({ args: ['--default-models', 'all,zz:a'] });
    expect((await ask(server, models)).text).toMatch(/--default-models is wrong.*"zz"/);
    expect(server.loopback.requests).toEqual([]);
  });

  test('with nothing ready the server starts, and the message says what to do', async () => {
    const server = await setup({ env: { ...NOTHING, OPENAI_API_KEY: '' } });
    const { text, isError } = await ask(server);
    expect(isError).toBe(true);
    expect(text).toMatch(/No provider is ready.*OPENAI_API_KEY.*just-prompt local install.*is empty/);
  });

  test('a provider whose list fails has its own error in all, and the others answer', async () => {
    const server = await setup({
      failListing: ({ provider }) => (provider === 'openai' ? { error: 'auth' } : undefined),
    });
    const { run } = await ask(server, ['all']);
    expect(run.results.map(({ error }) => error?.kind)).toEqual(['auth', ...Array(5).fill(undefined)]);
  });

  test("a provider whose list hangs doesn't hold up the others in all", async () => {
    const { call, loopback } = await setup({
      failListing: ({ provider }) => (provider === 'groq' ? new Promise(() => {}) : undefined),
      args: ['--wait', '6'],
    });
    const { results } = (await call('prompt', { text: 'Hi', models_prefixed_by_provider: ['all'] })).structuredContent;
    expect(results[3]).toMatchObject({ model: 'groq:auto', status: 'pending' });
    await expect.poll(() => loopback.generations).toHaveLength(5);
  });
});

describe('chains', () => {
  test.each([
    ['an error', { error: 'server' }, 'server'],
    ['an empty answer', { text: [] }, 'empty'],
    ['a stream that fails before its text', { reasoning: 'Hmm', text: [], end: 'cut' }, 'cut_stream'],
  ])('a chain moves on after %s, and names who failed', async (_, fault, kind) => {
    const server = await setup({ reply: ({ provider }) => (provider === 'groq' ? fault : 'Paris') });
    const { slot, texts } = await ask(server, ['q:a | a:b']);
    expect(slot).toMatchObject({ status: 'ok', resolved_model: 'anthropic:b' });
    expect(slot.failed_before).toMatchObject([{ model: 'groq:a', error: { kind } }]);
    expect(texts[1]).toMatch(/groq:a failed first.*\n.*Answered by anthropic:b/);
    expect(asked(server)).toEqual(['groq:a', 'anthropic:b']);
  });

  test("a chain never joins two models' text", async () => {
    const server = await setup({ reply: () => ({ text: 'Par', end: 'cut' }) });
    expect((await ask(server, ['q:a|a:b'])).slot).toMatchObject({ status: 'error', partial_text: 'Par' });
    expect(asked(server)).toEqual(['groq:a']);
  });

  test('a model is retried when all that follows it has no key', async () => {
    const replies = [{ error: 'server' }, 'Paris'];
    const server = await setup({ reply: () => replies.shift(), env: { ANTHROPIC_API_KEY: undefined } });
    expect((await ask(server, ['q:a|a:b'])).run.responses).toEqual(['Paris']);
  });

  test('a provider that has just failed is tried last, with a note', async () => {
    const server = await setup({ reply: ({ provider }) => (provider === 'groq' ? { error: 'quota' } : 'Paris') });
    expect((await ask(server, ['q:a|a:b'])).slot.notes).toEqual([]);
    expect((await ask(server, ['q:a|a:b'])).slot.notes).toEqual([
      expect.stringContaining('groq:a was moved to the end'),
    ]);
    expect(asked(server)).toEqual(['groq:a', 'anthropic:b', 'anthropic:b']);
  });
});

describe('names', () => {
  test('an alias is expanded, also inside another and inside a chain', async () => {
    const env = {
      JUST_PROMPT_ALIAS_FAST: 'q:a,d:b',
      JUST_PROMPT_ALIAS_MY_TEAM: 'fast,o:c',
      JUST_PROMPT_ALIAS_LOOP: 'o:a|loop',
    };
    const server = await setup({ env });
    const { run } = await ask(server, ['My-Team', 'fast|o:c']);
    expect(run.results.map(({ model }) => model)).toEqual(['q:a', 'd:b', 'o:c', 'fast|o:c']);
    expect((await ask(server, ['loop'])).text).toContain('leads back to itself');
  });

  test('a bare name is looked up, and several matches are named, not guessed', async () => {
    const server = await setup({ models: { groq: ['shared'], deepseek: ['shared'] } });
    const { run } = await ask(server, ['claude-sonnet-5:high', 'shared', 'claude-sonet']);
    expect(run.results[0]).toMatchObject({ status: 'ok', resolved_model: 'anthropic:claude-sonnet-5' });
    expect(run.responses[1]).toContain('groq:shared, deepseek:shared');
    expect(run.responses[2]).toContain('The closest are anthropic:claude-sonnet-5');
    expect(asked(server)).toEqual(['anthropic:claude-sonnet-5']);
  });

  test('a suffix sets the reasoning, unless the provider lists the whole name', async () => {
    const server = await setup({ models: { ollama: ['phi3:128k'] } });
    await ask(server, ['o:some:high']);
    await ask(server, ['a:claude-haiku-4-5:4k']);
    await ask(server, ['l:phi3:128k']);
    expect(server.loopback.generations.map(({ body }) => body)).toMatchObject([
      { model: 'some', reasoning: { effort: 'high' } },
      { model: 'claude-haiku-4-5', thinking: { budget_tokens: 4096 } },
      { model: 'phi3:128k' },
    ]);
  });

  test('more slots than the limit are refused before any is sent', async () => {
    const server = await setup();
    expect((await ask(server, Array(65).fill('o:a'))).text).toContain('64 models at most');
    expect((await ask(server, [`o:${'a'.repeat(2000)}`])).text).toContain('2000 characters at most');
    expect(server.loopback.requests).toEqual([]);
    expect((await ask(server, Array(64).fill('o:a'))).run.results).toHaveLength(64);
    expect(server.stderr()).not.toContain('Warning');
  });
});

describe('correcting a name', () => {
  /** A provider that refuses what it doesn't list, and a weak model with a fixed reply. */
  const strict =
    (weak: string) =>
    ({ provider, model, prompt }) => {
      if (prompt.includes('Reply with the one id')) return weak;
      return MODELS[provider].includes(model) ? 'Paris' : { error: 'unknown_model' };
    };

  test.each(PROVIDERS)('%s: a name in the wrong case is corrected with no weak model', async (provider) => {
    const server = await setup({ reply: strict('NONE') });
    const right = MODELS[provider][0];
    const { slot, texts } = await ask(server, [`${provider}:${right.toUpperCase()}`]);
    expect(slot).toMatchObject({ status: 'ok', resolved_model: `${provider}:${right}` });
    expect(texts[1]).toContain(`Corrected ${provider}:${right.toUpperCase()} to ${provider}:${right}`);
    expect(server.loopback.generations).toHaveLength(2);
  });

  test("the weak model reads the user's words; the suffix survives, and the correction is logged and counted", async () => {
    const server = await setup({ reply: strict('`claude-sonnet-5`.') });
    const { slot, run } = await ask(server, ['a:the newest sonnet:low']);
    expect(asked(server)).toEqual(['anthropic:the newest sonnet', 'openai:gpt-4o-mini', 'anthropic:claude-sonnet-5']);
    expect(server.loopback.generations[1].prompt).toMatch(/"the newest sonnet".*claude-opus-5/s);
    expect(server.loopback.generations[2].body.output_config).toEqual({ effort: 'low' });
    expect(run.responses).toEqual(['Paris']);
    expect(slot.usage).toMatchObject({ input_tokens: 20, output_tokens: 10 });
    await expect
      .poll(server.stderr)
      .toMatch(/weak_provider_and_model: openai:gpt-4o-mini.*newest sonnet.*corrected_model: claude-sonnet-5/);
  });

  test('another ready model serves where the weak one is not ready', async () => {
    const server = await setup({ reply: strict('claude-sonnet-5'), env: { OPENAI_API_KEY: undefined } });
    expect((await ask(server, ['a:sonnet'])).slot).toMatchObject({
      status: 'ok',
      resolved_model: 'anthropic:claude-sonnet-5',
    });
  });

  test.each([
    ['a reply that is not in the list', [], 2],
    ['--no-correct', ['--no-correct'], 1],
  ])('with %s the slot fails and names the closest models', async (_, args, requests) => {
    const server = await setup({ reply: strict('claude-invented-9'), args });
    const { slot } = await ask(server, ['a:sonnet']);
    expect(slot.error).toEqual({
      kind: 'unknown_model',
      message: expect.stringContaining('closest are claude-sonnet-5'),
    });
    expect(slot).not.toHaveProperty('partial_text');
    expect(server.loopback.generations).toHaveLength(requests);
  });

  test('a listed name that the provider refuses is not swapped', async () => {
    const server = await setup({ reply: () => ({ error: 'unknown_model' }) });
    expect((await ask(server, ['a:claude-opus-5'])).slot.error.kind).toBe('unknown_model');
    expect(server.loopback.generations).toHaveLength(1);
  });
});
