import { expect, test } from 'vitest';
import { pickModel } from '../../../src/engine/router/pick-model.js';
import { recordedTest, recording } from '../../atoms/llm-providers/recordings.js';
import { atom } from '../../atoms/llm-providers/support.js';

/** The pick among names with no dates. */
const pick = (ids: string[], free = false) =>
  pickModel(
    ids.map((id) => ({ id })),
    free,
  );

for (const [protocol, expected] of Object.entries({
  'openai-responses': 'gpt-5.6-luna',
  anthropic: 'claude-sonnet-5',
  gemini: 'gemini-3.7-flash',
  groq: 'qwen/qwen3.6-27b',
  deepseek: 'deepseek-v4-flash',
  ollama: 'gemma4:e2b',
})) {
  recordedTest(`the recorded list of ${protocol} gives ${expected}`, async () => {
    const reply = recording(protocol.replace('responses', 'chat'), 'models').reply;
    const { provider } = await atom(protocol.replace(/-.*/, ''), { failListing: () => reply });
    expect(pickModel(await provider.listModels(new AbortController().signal), protocol === 'ollama')).toBe(expected);
  });
}

test('the costliest tier is never picked, unless it costs nothing', () => {
  expect(pick(['acme-9-pro', 'acme-opus-9', 'acme-embed-2'])).toBeUndefined();
  expect(pick(['acme-9-pro', 'acme-embed-2'], true)).toBe('acme-9-pro');
});

test('without dates the highest version wins, and a size is no version', () => {
  expect(pick(['acme-2.9-70b', 'acme-2.10', 'acme-70b', 'acme-3-preview'])).toBe('acme-2.10');
});
