import { BUILT_IN_PROVIDERS } from '../llm-providers/registry.js';
import type { Price, Settings } from '../settings/types.js';
import type { Usage } from '../shared/data-types.js';
import { findListedPrices, ratesOf } from './price-list.js';

/** Model names come from callers, so the cache needs a bound in a long-running server. */
const MAX_CACHED_PRICES = 1000;

/** Converts token usage to a cost in US dollars. */
export interface Pricer {
  /** Returns undefined if the price or either token count is unknown. It never rejects. */
  costOf(provider: string, model: string, usage: Usage): Promise<number | undefined>;
  /** Starts loading the price list, so that it is ready when the first answer arrives. */
  warm(): void;
}

/** Creates a pricer that uses the user's price overrides first, and the bundled price list otherwise. */
export function createPricer(settings: Pick<Settings, 'prices'>): Pricer {
  const overrides = new Map(Object.entries(settings.prices).map(([key, price]) => [normalizeKey(key), price]));
  const listed = new Map<string, ReturnType<typeof findListedPrices>>();

  /** Looks a model up once and caches the result. A failure to load the price list must not fail the answer. */
  const lookUp = (provider: string, model: string) => {
    const key = `${provider}:${model}`;
    if (listed.size >= MAX_CACHED_PRICES) listed.clear();
    if (!listed.has(key))
      listed.set(
        key,
        findListedPrices(provider, model).catch(() => undefined),
      );
    return listed.get(key);
  };

  return {
    /** A user's override takes priority over the list, even when it is 0. */
    async costOf(provider, model, { inputTokens, outputTokens, cachedInputTokens = 0 }) {
      if (inputTokens === undefined || outputTokens === undefined) return undefined;
      let price: Price | undefined = overrides.get(normalizeKey(`${provider}:${model}`));
      if (!price) {
        const prices = await lookUp(provider.toLowerCase(), model.toLowerCase());
        price = prices && ratesOf(prices, inputTokens, new Date());
      }
      if (!price) return undefined;
      const cached = Math.min(cachedInputTokens, inputTokens);
      const millionths =
        (inputTokens - cached) * price.input +
        cached * (price.cachedInput ?? price.input) +
        outputTokens * price.output;
      // Rounding far below the price of one token removes floating-point noise such as 0.30000000000000004.
      return Math.round(millionths * 1e6) / 1e12;
    },
    warm() {
      void lookUp('openai', '');
    },
  };
}

/** Converts `provider:model` to lower case, and expands a short provider prefix to the full name. */
function normalizeKey(key: string): string {
  return key
    .toLowerCase()
    .replace(/^\w(?=:)/, (prefix) => BUILT_IN_PROVIDERS.find(({ short }) => short === prefix)?.name ?? prefix);
}
