import { BUILT_IN_PROVIDERS } from '../llm-providers/registry.js';
import type { Price, Settings } from '../settings/types.js';
import type { Usage } from '../shared/data-types.js';
import { findListedPrices, ratesOf } from './price-list.js';

/** Names come from callers, so a long-lived server must not remember them without end. */
const MAX_CACHED_PRICES = 1000;

/** Turns usage into US dollars. */
export interface Pricer {
  /** Undefined where the price or either token count is unknown. Never rejects. */
  costOf(provider: string, model: string, usage: Usage): Promise<number | undefined>;
  /** Starts loading the price list, so that it is there when an answer is. */
  warm(): void;
}

/** Prices from the user's overrides, else from the bundled list. */
export function createPricer(settings: Pick<Settings, 'prices'>): Pricer {
  const overrides = new Map(Object.entries(settings.prices).map(([key, price]) => [normalizeKey(key), price]));
  const listed = new Map<string, ReturnType<typeof findListedPrices>>();

  /** A model's entry in the list, looked up once. A list that fails to load must not cost an answer. */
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
    /** An override wins, and may be 0. */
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
      // Rounded far below a token's price, to be rid of binary noise such as 0.30000000000000004.
      return Math.round(millionths * 1e6) / 1e12;
    },
    /** Any look-up loads the list. */
    warm() {
      void lookUp('openai', '');
    },
  };
}

/** `provider:model` in lower case, with the long prefix. */
function normalizeKey(key: string): string {
  return key
    .toLowerCase()
    .replace(/^\w(?=:)/, (prefix) => BUILT_IN_PROVIDERS.find(({ short }) => short === prefix)?.name ?? prefix);
}
