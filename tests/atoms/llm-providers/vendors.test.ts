import { expect, test } from 'vitest';
import { BUILT_IN_PROVIDERS, declareProviders } from '../../../src/atoms/llm-providers/registry.js';
import { ask, connect, userSays } from '../../support/connection.js';
import { serve } from '../../support/http.js';
import { settingsOf } from '../settings/machine.js';
import { events, PDF, vendor, WEATHER } from './support.js';

const USAGE = { stream_options: { include_usage: true } };
const chunk = (delta, finish_reason = null, rest = {}) => ({ choices: [{ delta, finish_reason }], ...rest });

test.each([
  ['openrouter', { max_tokens: 99, seed: 7, reasoning: { effort: 'max' } }],
  ['xai', { max_completion_tokens: 99, seed: 7, reasoning_effort: 'xhigh', ...USAGE }],
  ['mistral', { max_tokens: 99, random_seed: 7, reasoning_effort: 'high' }],
  ['azure', { max_completion_tokens: 99, seed: 7, reasoning_effort: 'max', ...USAGE }],
  ['together', { max_tokens: 99, seed: 7, reasoning_effort: 'high' }],
  ['cerebras', { max_completion_tokens: 99, seed: 7, reasoning_effort: 'high' }],
  ['lmstudio', { max_tokens: 99, seed: 7, reasoning_effort: 'max', ...USAGE }],
  ['llamacpp', { max_tokens: 99, seed: 7, reasoning_effort: 'max', ...USAGE }],
  ['custom', { max_tokens: 99, seed: 7, reasoning_effort: 'max', ...USAGE }],
])('%s gets the fields that it documents, and no others', async (name, fields) => {
  const { provider, sent } = await vendor(name, { reply: () => 'Hi' });
  const { text } = await ask(provider, { model: 'm', maxTokens: 99, seed: 7, reasoning: { effort: 'max' } });
  expect(sent()).toEqual({ model: 'm', messages: [{ role: 'user', content: 'Hello' }], stream: true, ...fields });
  expect(text).toBe('Hi');
});

test.each([
  ['openrouter', { reasoning: { budget: 4096 } }, { reasoning: { max_tokens: 4096 } }],
  ['together', { reasoning: { effort: 'none' } }, { reasoning: { enabled: false } }],
  ['mistral', { messages: [{ role: 'user', parts: [PDF] }] }, { messages: [{ content: [{ type: 'document_url' }] }] }],
  [
    'lmstudio',
    { tools: [{ ...WEATHER, name: 'other' }, WEATHER], toolChoice: { name: 'weather' } },
    { tools: [{ function: WEATHER }], tool_choice: 'required' },
  ],
])('%s has its own form of %j', async (name, question, fields) => {
  const { provider, sent } = await vendor(name);
  await ask(provider, question);
  expect(sent()).toMatchObject(fields);
});

test.each([
  ['azure', 'https://r.openai.azure.com/', 'https://r.openai.azure.com/openai/v1'],
  [
    'azure',
    'https://r.openai.azure.com/openai/deployments/d/chat/completions?api-version=1',
    'https://r.openai.azure.com/openai/v1',
  ],
  ['azure', 'https://openai-east.openai.azure.com', 'https://openai-east.openai.azure.com/openai/v1'],
  ['azure', 'https://openai/', 'https://openai/openai/v1'],
  ['lmstudio', 'box:1234', 'http://box:1234/v1'],
  ['llamacpp', 'http://box:8080/', 'http://box:8080/v1'],
  ['llamacpp', 'https://box/llama/v1', 'https://box/llama/v1'],
])("%s's address %s is read as %s", (name, value, address) => {
  expect(BUILT_IN_PROVIDERS.find((each) => each.name === name).readUrl(value)).toBe(address);
});

test("custom endpoints follow the built-in providers, and a built-in one's name only moves it", async () => {
  const env = { JUST_PROMPT_PROVIDER_MY_BOX_URL: 'http://box/v1', JUST_PROMPT_PROVIDER_A_URL: 'http://box' };
  const declared = declareProviders(await settingsOf({ env }));
  expect(declared.map(({ name }) => name)).toEqual([...BUILT_IN_PROVIDERS.map(({ name }) => name), 'my_box']);
  expect(declared[1]).toMatchObject({ name: 'anthropic', urlVariable: 'JUST_PROMPT_PROVIDER_A_URL' });
});

test.each([
  [200, 'application/json', undefined],
  [200, 'text/html', 'not found at 127.0.0.1'],
  [401, 'application/json', 'set LLAMACPP_API_KEY'],
  [503, 'application/json', 'still starting'],
])('the probe reads HTTP %i in %s as: %s', async (status, type, problem) => {
  const { url } = await serve((_, response) => response.writeHead(status, { 'content-type': type }).end('{}'));
  const { declaration, connection } = await connect('llamacpp', { LLAMACPP_BASE_URL: url });
  const found = await declaration.probe(connection, new AbortController().signal);
  expect(found).toEqual(problem && expect.stringContaining(problem));
});

test("Mistral's reasoning is read from its list of parts", async () => {
  const thought = { type: 'thinking', thinking: [{ type: 'text', text: 'Hm' }] };
  const reply = () => events(chunk({ content: [thought] }), chunk({ content: 'Paris' }, 'stop'));
  expect(await ask((await vendor('mistral', { reply })).provider)).toMatchObject({ reasoning: 'Hm', text: 'Paris' });
});

test("xAI's reasoning tokens count as output, though it reports them apart", async () => {
  const usage = { prompt_tokens: 10, completion_tokens: 2, total_tokens: 112 };
  const { provider } = await vendor('xai', { reply: () => events(chunk({ content: 'Hi' }, 'stop', { usage })) });
  expect((await ask(provider)).usage).toEqual({ inputTokens: 10, outputTokens: 102 });
});

test("OpenRouter's reasoning goes back in whole blocks, each with its signature", async () => {
  const text = (fields) => ({ type: 'reasoning.text', index: 0, ...fields });
  const sealed = { type: 'reasoning.encrypted', data: 'sealed', index: 1 };
  const pieces = [text({ text: 'H' }), text({ text: 'm' }), text({ signature: 'signed' }), sealed];
  const reply = () => events(...pieces.map((piece) => chunk({ reasoning_details: [piece] })), chunk({}, 'stop'));
  const { provider, sent } = await vendor('openrouter', { reply });
  const { replay: data } = await ask(provider, { tools: [WEATHER] });
  await ask(provider, {
    messages: [userSays('Hi'), { role: 'assistant', text: '', replay: { provider: 'openrouter', data } }],
  });
  expect(sent().messages[1].reasoning_details).toEqual([text({ text: 'Hm', signature: 'signed' }), sealed]);
});

test('calls that all have the index 0 are told apart by their ids', async () => {
  const call = (id) => chunk({ tool_calls: [{ index: 0, id, function: { name: 'weather', arguments: '{}' } }] });
  const { provider } = await vendor('custom', { reply: () => events(call('a'), call('b'), chunk({}, 'stop')) });
  expect(await ask(provider)).toMatchObject({
    toolCalls: [{ id: 'a' }, { id: 'b' }],
    finish: { reason: 'tool_calls' },
  });
});

test('a gateway that ignores `stream` is read all the same', async () => {
  const body = { choices: [{ message: { content: 'Paris' }, finish_reason: 'stop' }] };
  const { provider } = await vendor('custom', { reply: () => ({ status: 200, body }) });
  expect(await ask(provider)).toMatchObject({ text: 'Paris', finish: { reason: 'stop' } });
});

test("Together's list is a bare array, in which a type says what can't chat", async () => {
  const body = [
    { id: 'a', type: 'chat' },
    { id: 'b', type: 'image' },
  ];
  const { provider } = await vendor('together', { failListing: () => ({ status: 200, body }) });
  expect(await provider.listModels(new AbortController().signal)).toEqual([{ id: 'a' }, { id: 'b', chat: false }]);
});

test.each([
  [{}, '/openai/v1/responses'],
  [{ stop: ['END'] }, '/openai/v1/chat/completions'],
])('azure is asked with %j at %s', async (settings, path) => {
  const { provider, loopback } = await vendor('azure');
  await ask(provider, settings);
  expect(loopback.generations).toMatchObject([{ path, headers: { 'api-key': 'key-of-azure' } }]);
});
