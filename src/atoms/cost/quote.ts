import type { ModelDetails } from '../llm-providers/types.js';
import type { Price } from '../settings/types.js';
import type { Usage } from '../shared/data-types.js';

/** Stands in for an unknown output limit. Few models can write more. */
const ASSUMED_OUTPUT_LIMIT = 128_000;

/** A model's limits and prices, as far as they are known. Costs are in US dollars, and undefined without a price. */
export interface Quote extends Omit<ModelDetails, 'price'> {
  /** Also undefined if the input or output count is missing. */
  costOf(usage: Usage): number | undefined;
  /** The price of this many input tokens, none of them cached. */
  inputCost(inputTokens: number): number | undefined;
  /** The most that a call can cost: all input is written to the cache, and the answer reaches its cap. */
  maxCost(inputTokens: number, maxTokens?: number): number | undefined;
}

/** Creates a quote. `priceAt` takes the size of the input, because some models charge more for long prompts. */
export function createQuote(
  priceAt: (inputTokens: number) => Price | undefined,
  { contextWindow, maxOutputTokens }: ModelDetails,
): Quote {
  const costOf = ({ inputTokens, outputTokens, cachedInputTokens = 0, cacheWriteTokens = 0 }: Usage) => {
    if (inputTokens === undefined || outputTokens === undefined) return undefined;
    const price = priceAt(inputTokens);
    if (!price) return undefined;
    const read = Math.min(cachedInputTokens, inputTokens);
    const written = Math.min(cacheWriteTokens, inputTokens - read);
    const millionths =
      (inputTokens - read - written) * price.input +
      read * (price.cachedInput ?? price.input) +
      written * (price.cacheWrite ?? price.input) +
      outputTokens * price.output;
    // Rounding far below the price of one token removes floating-point noise such as 0.30000000000000004.
    return Math.round(millionths * 1e6) / 1e12;
  };
  return {
    contextWindow,
    maxOutputTokens,
    costOf,
    inputCost: (inputTokens) => costOf({ inputTokens, outputTokens: 0 }),
    maxCost(inputTokens, maxTokens) {
      const limit = maxOutputTokens ?? Math.min(contextWindow ?? Infinity, maxTokens ?? ASSUMED_OUTPUT_LIMIT);
      const usage = { inputTokens, outputTokens: Math.min(maxTokens ?? limit, limit) };
      const plain = costOf(usage);
      return plain && Math.max(plain, costOf({ ...usage, cacheWriteTokens: inputTokens }) ?? 0);
    },
  };
}
