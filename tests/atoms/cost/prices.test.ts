import { execFileSync } from 'node:child_process';
import { calcPrice, findProvider } from '@pydantic/genai-prices';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { trimPrices } from '../../../scripts/build/trim-prices.mjs';
import { findListedPrices, LISTED_PROVIDERS, ratesOf } from '../../../src/atoms/cost/price-list.js';
import { createPricer } from '../../../src/atoms/cost/prices.js';
import { disk } from '../files/disk.js';

const MILLION = { inputTokens: 1e6, outputTokens: 1e6 };
const { costOf } = createPricer({ prices: {} });

/** Every model in the list under each of our providers, with those that it falls back on. */
const MODELS = [...LISTED_PROVIDERS].flatMap(([provider, providerId]) =>
  [providerId, ...(findProvider({ providerId })?.fallback_model_providers ?? [])]
    .flatMap((id) => findProvider({ providerId: id })?.models ?? [])
    .map(({ id }) => ({ provider, providerId, model: id.toLowerCase() })),
);

test("every listed price agrees with the library's own sum, in both tiers and at any hour", async () => {
  const priced = new Set();
  for (const { provider, providerId, model } of MODELS) {
    const prices = await findListedPrices(provider, model);
    for (const [input, hour] of [
      [1000, '02'],
      [900_000, '20'],
    ] as const) {
      const timestamp = new Date(`2026-12-01T${hour}:00:00Z`);
      const rates = prices && ratesOf(prices, input, timestamp);
      if (!rates) continue;
      const theirs = calcPrice({ input_tokens: input, cache_read_tokens: 400, output_tokens: 50 }, model, {
        providerId,
        timestamp,
      });
      const ours = ((input - 400) * rates.input + 400 * (rates.cachedInput ?? rates.input) + 50 * rates.output) / 1e6;
      expect(ours, `${provider}:${model}`).toBeCloseTo(theirs?.total_price ?? Number.NaN, 9);
      priced.add(provider);
    }
  }
  expect([...priced]).toEqual([...LISTED_PROVIDERS.keys()]);
});

test('a dated release costs what its model does, and cached input costs less', async () => {
  expect(await costOf('openai', 'GPT-4o-mini-2024-07-18', MILLION)).toBe(0.75);
  expect(await costOf('openai', 'gpt-4o-mini', { ...MILLION, cachedInputTokens: 1e6 })).toBe(0.675);
  expect(await costOf('anthropic', 'claude-haiku-4-5-20251001', MILLION)).toBe(6);
  expect(await costOf('gemini', 'models/gemini-2.5-pro-preview-05-06', MILLION)).toBe(17.5);
});

test.each([
  ['openai', 'gpt-5-nano-pro'],
  ['anthropic', 'claude-opus-4-10'],
  ['gemini', 'gemini-2.5-pro-ultra'],
  ['deepseek', 'deepseek-v4-flash-max'],
  ['openai', 'text-embedding-3-small'],
  ['my-openai', 'gpt-4o-mini'],
  ['constructor', 'x'],
])('%s:%s has no price', async (provider, model) => {
  expect(await costOf(provider, model, MILLION)).toBeUndefined();
});

test('unknown usage has no cost', async () => {
  expect(await costOf('openai', 'gpt-4o-mini', { inputTokens: 5 })).toBeUndefined();
});

test('an override wins under a long or a short prefix, and may be free', async () => {
  const pricer = createPricer({
    prices: { 'o:gpt-4o-mini': { input: 0.1, output: 0.2 }, 'mine:m:7b': { input: 0, output: 0 } },
  });
  expect(await pricer.costOf('openai', 'GPT-4o-mini', MILLION)).toBe(0.3);
  expect(await pricer.costOf('mine', 'm:7b', MILLION)).toBe(0);
});

test('the trimmed list in the bundle has the same prices as the whole one', async () => {
  const outfile = disk().at('prices.mjs');
  const contents = `import { findListedPrices } from './src/atoms/cost/price-list.ts';
    console.log(JSON.stringify(await Promise.all(${JSON.stringify(MODELS)}.map((each) => findListedPrices(each.provider, each.model)))));`;
  await build({ stdin: { contents, resolveDir: '.' }, outfile, bundle: true, format: 'esm', plugins: [trimPrices] });
  const whole = await Promise.all(MODELS.map(({ provider, model }) => findListedPrices(provider, model)));
  expect(execFileSync(process.execPath, [outfile], { encoding: 'utf8' }).trim()).toBe(JSON.stringify(whole));
});
