import { expect, test } from 'vitest';
import { pickModel, pickStrongest } from '../../../src/engine/router/pick-model.js';
import { recordedTest, recording } from '../../atoms/llm-providers/recordings.js';
import { atom } from '../../atoms/llm-providers/support.js';

/** The pick among names with no dates. */
const pick = (ids: string[], free = false) =>
  pickModel(
    ids.map((id) => ({ id })),
    free,
  );

for (const [protocol, expected] of Object.entries({
  'openai-responses': ['gpt-5.6-luna', 'gpt-5.6-sol'],
  anthropic: ['claude-sonnet-5', 'claude-opus-5'],
  gemini: ['gemini-3.7-flash', 'gemini-3.1-pro-preview'],
  groq: ['qwen/qwen3.6-27b', 'openai/gpt-oss-120b'],
  deepseek: ['deepseek-v4-flash', 'deepseek-v4-pro'],
  ollama: ['gemma4:e2b', 'gemma3:4b'],
})) {
  recordedTest(`the recorded list of ${protocol} gives ${expected.join(', and as its strongest ')}`, async () => {
    const reply = recording(protocol.replace('responses', 'chat'), 'models').reply;
    const { provider } = await atom(protocol.replace(/-.*/, ''), { failListing: () => reply });
    const models = await provider.listModels(new AbortController().signal);
    expect([pickModel, pickStrongest].map((rule) => rule(models, protocol === 'ollama'))).toEqual(expected);
  });
}

test('the costliest tier is never picked, unless it costs nothing', () => {
  expect(pick(['acme-9-pro', 'acme-opus-9', 'acme-embed-2'])).toBeUndefined();
  expect(pick(['acme-9-pro', 'acme-embed-2'], true)).toBe('acme-9-pro');
});

test.each([
  ['gpt-5.5', ['gpt-5.5-pro', 'o3-pro', 'gpt-5.5', 'gpt-5.6-mini', 'gpt-5.6-chat-latest']],
  ['gpt-6', ['gpt-5.6-sol', 'gpt-6', 'gpt-6-pro']],
  ['claude-sonnet-5', ['claude-fable-5', 'claude-haiku-6', 'claude-sonnet-5']],
  ['grok-4', ['grok-4-heavy', 'grok-4.1-fast', 'grok-4', 'grok-3']],
  ['mixtral-8x22b', ['llama-70b', 'mixtral-8x22b', 'smol-360m']],
  [undefined, ['gpt-5.5-pro', 'text-embedding-3-large']],
])('the strongest is %s among %j', (expected, ids) => {
  expect(pickStrongest(ids.map((id) => ({ id })))).toBe(expected);
});

test('without dates the highest version wins, and a size is no version', () => {
  expect(pick(['acme-2.9-70b', 'acme-2.10', 'acme-70b', 'acme-3-preview'])).toBe('acme-2.10');
});
