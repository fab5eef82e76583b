import { describe, expect, test } from 'vitest';
import { PROVIDERS } from '../../support/loopback.js';
import { setup } from '../../support/setup.js';

const SIX = ['o:one', 'a:two', 'g:three', 'q:openai/four', 'd:five', 'l:six:12b'];

describe('prompt', () => {
  test('six providers answer in the order of the request, for one request each and no list', async () => {
    const { call, loopback } = await setup({
      reply: ({ provider, model }) => ({ text: `I am ${model}`, delayMs: provider === 'openai' ? 100 : 0 }),
    });
    const result = await call('prompt', { text: 'Who are you?', models_prefixed_by_provider: SIX });
    const answers = SIX.map((typed) => `I am ${typed.slice(2)}`);
    expect(result.text).toBe(SIX.map((typed, index) => `Model: ${typed}\nResponse: ${answers[index]}`).join('\n'));
    expect(result.isError).toBeFalsy();
    expect(result.structuredContent.responses).toEqual(answers);
    expect(result.structuredContent.results).toMatchObject(
      SIX.map((model, index) => ({
        model,
        resolved_model: `${PROVIDERS[index]}:${model.slice(2)}`,
        status: 'ok',
        finish: 'stop',
        usage: { input_tokens: 10, output_tokens: 5 },
        notes: [],
      })),
    );
    expect(result.texts[1]).toContain(`run_id: ${result.structuredContent.run_id}`);
    expect(loopback.generations).toHaveLength(6);
    expect(loopback.requests.filter(({ path }) => /\/(models|tags)(\?|$)/.test(path))).toEqual([]);
  });

  test('all slots are under way at once', async () => {
    const waiting = [];
    const { call } = await setup({
      reply: () =>
        new Promise((resolve) => {
          if (waiting.push(resolve) === SIX.length) for (const answer of waiting) answer('together');
        }),
    });
    const result = await call('prompt', { text: 'Hi', models_prefixed_by_provider: SIX });
    expect(result.structuredContent.responses).toEqual(SIX.map(() => 'together'));
  });

  test('one failure leaves the other slot alone, and only a failure of all is an error', async () => {
    const { call } = await setup({ reply: ({ provider }) => (provider === 'groq' ? { error: 'auth' } : 'Paris') });
    const some = await call('prompt', { text: 'Capital?', models_prefixed_by_provider: ['q:a', 'o:b'] });
    expect(some.text).toMatch(/^Model: q:a\nResponse: Error \(q:a\): .*GROQ_API_KEY.*\nModel: o:b\nResponse: Paris$/);
    expect(some.isError).toBeFalsy();
    expect((await call('prompt', { text: 'Capital?', models_prefixed_by_provider: ['q:a'] })).isError).toBe(true);
  });

  test('an unknown prefix refuses the whole request before anything is sent', async () => {
    const { call, loopback } = await setup();
    const result = await call('prompt', { text: 'Hi', models_prefixed_by_provider: ['o:a', 'all', 'o:a|zz:b'] });
    expect(result.isError).toBe(true);
    expect(result.text).toMatch(/"zz".*openai \(o\), anthropic \(a\)/);
    expect(loopback.requests).toEqual([]);
  });

  test('a provider with no key says which variable to set, and where', async () => {
    const { call, stateDir } = await setup({ env: { ANTHROPIC_API_KEY: undefined } });
    const { text } = await call('prompt', { text: 'Hi', models_prefixed_by_provider: [' A :x'] });
    expect(text).toContain(`anthropic has no key: set ANTHROPIC_API_KEY in the client's config or in ${stateDir}`);
    expect(text).toContain('start just-prompt again');
  });

  test('the log names the model and holds no prompt or answer', async () => {
    const { call, stderr } = await setup({ reply: () => 'a private answer' });
    await call('prompt', { text: 'a private question', models_prefixed_by_provider: ['o:one'] });
    await expect.poll(stderr).toContain('using openai and one');
    expect(stderr()).not.toContain('private');
  });
});

test('tools/list is small, and its schemas are flat', async () => {
  const { tools } = await (await setup()).client.listTools();
  expect(tools.map(({ name }) => name)).toEqual([
    'prompt',
    'prompt_from_file',
    'prompt_from_file_to_file',
    'ceo_and_board',
    'review',
    'list_providers',
    'list_models',
    'get_run',
  ]);
  const json = JSON.stringify({ jsonrpc: '2.0', id: 1, result: { tools } });
  expect(Buffer.byteLength(json)).toBeLessThanOrEqual(9000);
  expect(json).not.toMatch(/"(\$schema|\$ref|\$defs|anyOf|oneOf|allOf)"|"type":\[|abs_/);
});
