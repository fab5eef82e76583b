import { describe, expect, onTestFinished } from 'vitest';
import { createClient } from '../../../src/index.js';
import { ask, loadProvider, userSays } from '../../support/connection.js';
import { createSandbox } from '../../support/sandbox.js';
import { MODEL, WINDOW } from './servers.js';

/** For each protocol, a provider that speaks it, and the variables that point that provider at an engine. */
const PROTOCOLS = {
  "Ollama's own API": { provider: 'ollama', envFor: (url) => ({ OLLAMA_HOST: url }) },
  'Chat Completions': { provider: 'llamacpp', envFor: (url) => ({ LLAMACPP_BASE_URL: url }) },
  Responses: {
    provider: 'openai',
    envFor: (url) => ({ OPENAI_BASE_URL: `${url}/v1`, OPENAI_API_KEY: 'sk-unchecked' }),
  },
  'Anthropic Messages': {
    provider: 'anthropic',
    envFor: (url) => ({ ANTHROPIC_BASE_URL: url, ANTHROPIC_API_KEY: 'sk-unchecked' }),
  },
};

/** Without examples, whether so small a model ends its answer depends on the engine's rounding. */
const CAPITAL_OF = {
  input: { type: 'string' },
  prompt: 'What is the capital of {{this}}?',
  examples: [
    { input: 'Italy', output: 'It is Rome.' },
    { input: 'Spain', output: 'It is Madrid.' },
  ],
};

/** Each digit is one token, so this is beyond even the 8,192 tokens to which the `ollama` provider can raise the window. */
const TOO_LONG = '1234567890'.repeat(900);

const cityOf = (city: object) => ({
  type: 'object',
  properties: { city },
  required: ['city'],
  additionalProperties: false,
});

/** A question, its tool call, the result and the answer. The model was not trained on calls, so it gets some to imitate. */
function exampleCall(city: string) {
  const [id, name] = [`call_${city}`, 'weather'];
  return [
    userSays(`What is the weather in ${city}?`),
    { role: 'assistant', text: '', toolCalls: [{ id, name, arguments: JSON.stringify({ city }) }] },
    { role: 'tool', results: [{ id, name, content: 'Sunny' }] },
    { role: 'assistant', text: 'It is sunny.' },
  ];
}

/** What an engine gets wrong in one protocol, without saying so in its reply. */
interface Quirks {
  ignoresSchema?: boolean;
  truncatesPrompt?: boolean;
}

/** Declares the tests of one protocol of an engine. */
export function describeProtocol({ test, url }, protocol: keyof typeof PROTOCOLS, quirks: Quirks = {}) {
  const { provider, envFor } = PROTOCOLS[protocol];
  const model = `${provider}:${MODEL}`;

  async function connectClient() {
    const { env, cwd } = createSandbox(envFor(await url()));
    const client = createClient({ env, cwd });
    onTestFinished(() => client.close());
    return client;
  }

  async function prompt(text: string, options = {}) {
    const client = await connectClient();
    return (await client.prompt({ text, models: [model], temperature: 0, maxTokens: 16, ...options })).results[0];
  }

  const connectCapitalOf = async () =>
    (await connectClient()).llmFunction({ ...CAPITAL_OF, model, temperature: 0, maxTokens: 16 });
  const connectProvider = async () => loadProvider(provider, envFor(await url()));

  describe(protocol, () => {
    test('the model is listed', async () => {
      const { models } = await (await connectClient()).listModels({ provider });
      expect(models).toEqual([expect.stringMatching(`^${MODEL}(:latest)?$`)]);
    });

    test('an answer comes whole, with its token counts', async () => {
      const { value, notes, usage } = await (await connectCapitalOf()).run('France');
      expect([value, notes]).toEqual(['It is Paris.', []]);
      expect(usage.inputTokens).toBeGreaterThan(40);
      expect(usage.outputTokens).toBe(5);
    });

    test('an answer streams in pieces that add up to it', async () => {
      const pieces = [];
      for await (const piece of (await connectCapitalOf()).stream('France')) pieces.push(piece);
      expect(pieces.length).toBeGreaterThan(1);
      expect(pieces.join('')).toBe('It is Paris.');
    });

    test(`an answer that ${quirks.ignoresSchema ? 'ignores its schema fails' : 'has a schema fits it'}`, async () => {
      const schema = cityOf({ enum: ['Paris', 'Oslo'] });
      const [fits, fails] = [{ status: 'ok', data: { city: 'Paris' } }, { error: { kind: 'invalid_answer' } }];
      const result = await prompt('What is the capital of France?', {
        schema,
        maxTokens: quirks.ignoresSchema ? 16 : 40,
      });
      expect(result).toMatchObject(quirks.ignoresSchema ? fails : fits);
    });

    test('a tool is called with its arguments, after earlier calls and their results', async () => {
      const messages = [...exampleCall('Rome'), ...exampleCall('Oslo'), userSays('What is the weather in Paris?')];
      const tools = [{ name: 'weather', description: 'The weather in a city', parameters: cityOf({ type: 'string' }) }];
      const reply = await ask(await connectProvider(), {
        model: MODEL,
        messages,
        tools,
        temperature: 0,
        maxTokens: 40,
      });
      expect(reply).toMatchObject({ error: undefined, text: '', finish: { reason: 'tool_calls' } });
      expect(reply.toolCalls.map((call) => [call.name, JSON.parse(call.arguments)])).toEqual([
        ['weather', { city: 'Paris' }],
      ]);
    });

    test('an answer that reaches the token cap is marked as cut', async () => {
      expect(await prompt('Write a very long story about a dragon.')).toMatchObject({
        finish: 'length',
        usage: { outputTokens: 16 },
        notes: [expect.stringContaining('cut short')],
      });
    });

    test('a missing model is named', async () => {
      const { error } = await ask(await connectProvider(), { model: 'absent', maxTokens: 16 });
      expect(error).toMatchObject({ kind: 'unknown_model', message: expect.stringContaining('no model "absent"') });
    });

    const outcome = quirks.truncatesPrompt ? 'is cut by the engine, which a note tells' : 'is refused';
    test(`a prompt beyond the context window ${outcome}`, async () => {
      const refused = { error: { kind: 'context_overflow' } };
      const truncated = { notes: expect.arrayContaining([expect.stringContaining(`cut the prompt to ${WINDOW}`)]) };
      expect(await prompt(TOO_LONG, { maxTokens: 1 })).toMatchObject(quirks.truncatesPrompt ? truncated : refused);
    });
  });
}
