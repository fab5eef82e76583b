import { execFileSync } from 'node:child_process';
import { calcPrice, findProvider } from '@pydantic/genai-prices';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { trimPrices } from '../../../scripts/build/trim-prices.mjs';
import { findListedModel, LISTED_PROVIDERS, ratesOf } from '../../../src/atoms/cost/price-list.js';
import { createPricer } from '../../../src/atoms/cost/prices.js';
import { ProviderHandle } from '../../../src/atoms/llm-providers/provider-handle.js';
import { disk } from '../files/disk.js';

const MILLION = { inputTokens: 1e6, outputTokens: 1e6 };

/** A provider without a key, so that only the user's prices and the bundled ones apply. */
const offline = (name) => new ProviderHandle({ name, load: () => Promise.reject() }, { settings: { variables: {} } });
const quoteOf = (provider, model, prices = {}) => createPricer({ prices }).quote(offline(provider), model);
const costOf = async (provider, model, usage, prices) => (await quoteOf(provider, model, prices)).costOf(usage);

/** Every model in the list under each of our providers, with those that it falls back on. */
const MODELS = [...LISTED_PROVIDERS].flatMap(([provider, providerId]) =>
  [providerId, ...(findProvider({ providerId })?.fallback_model_providers ?? [])]
    .flatMap((id) => findProvider({ providerId: id })?.models ?? [])
    .map(({ id }) => ({ provider, providerId, model: id.toLowerCase() })),
);

test("every listed price agrees with the library's own sum, in both tiers and at any hour", async () => {
  const priced = new Set();
  for (const { provider, providerId, model } of MODELS) {
    const prices = (await findListedModel(provider, model))?.prices;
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
  const prices = { 'o:gpt-4o-mini': { input: 0.1, output: 0.2 }, 'mine:m:7b': { input: 0, output: 0 } };
  expect(await costOf('openai', 'GPT-4o-mini', MILLION, prices)).toBe(0.3);
  expect(await costOf('mine', 'm:7b', MILLION, prices)).toBe(0);
});

test('cache reads and writes have their own rates, also under a price of the user', async () => {
  const usage = { inputTokens: 4e4, cachedInputTokens: 2e4, cacheWriteTokens: 1e4, outputTokens: 0 };
  expect(await costOf('anthropic', 'claude-haiku-4-5', usage)).toBe(0.0245);
  expect(await costOf('anthropic', 'new', usage, { 'a:new': { input: 10, output: 1, cachedInput: 1 } })).toBe(0.245);
});

test('the most that a call can cost has all input written to the cache, and an answer as long as allowed', async () => {
  const quote = await quoteOf('anthropic', 'claude-haiku-4-5');
  expect(quote.contextWindow).toBe(200_000);
  expect(quote.inputCost(1e5)).toBe(0.1);
  expect(quote.maxCost(1e5, 1000)).toBe(0.13);
  expect(quote.maxCost(0)).toBe(0.64);
  expect(quote.maxCost(0, 1e9)).toBe(1);
  expect((await quoteOf('anthropic', 'unheard-of')).maxCost(1000, 10)).toBeUndefined();
});

test('the trimmed list in the bundle has the same prices as the whole one', async () => {
  const outfile = disk().at('prices.mjs');
  const contents = `import { findListedModel } from './src/atoms/cost/price-list.ts';
    console.log(JSON.stringify(await Promise.all(${JSON.stringify(MODELS)}.map((each) => findListedModel(each.provider, each.model)))));`;
  await build({ stdin: { contents, resolveDir: '.' }, outfile, bundle: true, format: 'esm', plugins: [trimPrices] });
  const whole = await Promise.all(MODELS.map(({ provider, model }) => findListedModel(provider, model)));
  expect(execFileSync(process.execPath, [outfile], { encoding: 'utf8' }).trim()).toBe(JSON.stringify(whole));
});
