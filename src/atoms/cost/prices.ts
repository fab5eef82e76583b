import type { ProviderHandle } from '../llm-providers/provider-handle.js';
import { BUILT_IN_PROVIDERS } from '../llm-providers/registry.js';
import type { ModelDetails } from '../llm-providers/types.js';
import type { Price, Settings } from '../settings/types.js';
import { findListedModel, ratesOf } from './price-list.js';
import { createQuote, type Quote } from './quote.js';

/** Model names come from callers, so the cache needs a bound in a long-running server. */
const MAX_CACHED_PRICES = 1000;
const FREE: Price = { input: 0, output: 0 };
/** What Anthropic charges for a cache write, as a multiple of the input price. */
const ANTHROPIC_CACHE_WRITE = 1.25;

/** Knows what models cost, and how much they take. */
export interface Pricer {
  /**
   * Returns a model's prices and limits, and never rejects. It asks the provider only for a price that is otherwise
   * unknown, or if `askProvider` is set, and then waits a few seconds at most.
   */
  quote(provider: ProviderHandle, model: string, options?: { askProvider?: boolean }): Promise<Quote>;
  /** Starts loading the price list, so that it is ready when the first answer arrives. */
  warm(): void;
}

/** Creates a pricer that uses the user's prices first, then the provider's own list, then the bundled one. */
export function createPricer(settings: Pick<Settings, 'prices'>): Pricer {
  const overrides = new Map(Object.entries(settings.prices).map(([key, price]) => [normalizeKey(key), price]));
  const listed = new Map<string, ReturnType<typeof findListedModel>>();

  /** Looks a model up once and caches the result. A failure to load the price list must not fail the answer. */
  const lookUp = (provider: string, model: string) => {
    const key = `${provider}:${model}`;
    if (listed.size >= MAX_CACHED_PRICES) listed.clear();
    if (!listed.has(key))
      listed.set(
        key,
        findListedModel(provider, model).catch(() => undefined),
      );
    return listed.get(key);
  };

  return {
    async quote(provider, model, { askProvider = false } = {}) {
      if (provider.declaration.agent) return createQuote(() => undefined, {});
      const own = overrides.get(normalizeKey(`${provider.name}:${model}`));
      const fixed = own ?? (provider.isSelfHosted(model) ? FREE : undefined);
      const bundled = await lookUp(provider.name.toLowerCase(), model.toLowerCase());
      const bundledAt = (inputTokens: number) => bundled && ratesOf(bundled.prices, inputTokens, new Date());
      const needsPrice = Boolean(provider.declaration.listsPrices) && !fixed && !bundledAt(0);
      const details = await detailsOf(provider, model, askProvider || needsPrice);
      const priceAt = (inputTokens: number) => {
        const rates = bundledAt(inputTokens);
        // A provider's list gives the base rate, so the bundled list's surcharge for a long prompt still applies.
        const isLong = rates && details.price && rates.input > (bundledAt(0)?.input ?? Infinity);
        const price = fixed ?? (isLong ? rates : (details.price ?? rates));
        if (!price || provider.name !== 'anthropic') return price;
        return { ...price, cacheWrite: price.cacheWrite ?? price.input * ANTHROPIC_CACHE_WRITE };
      };
      return createQuote(priceAt, { ...details, contextWindow: details.contextWindow ?? bundled?.context_window });
    },
    warm() {
      void lookUp('openai', '');
    },
  };
}

async function detailsOf(provider: ProviderHandle, model: string, ask: boolean): Promise<ModelDetails> {
  try {
    return (await (await provider.load()).describeModel?.(model, ask)) ?? {};
  } catch {
    // A provider without a key still has its bundled prices.
    return {};
  }
}

/** Converts `provider:model` to lower case, and expands a short provider prefix to the full name. */
function normalizeKey(key: string): string {
  return key
    .toLowerCase()
    .replace(/^\w(?=:)/, (prefix) => BUILT_IN_PROVIDERS.find(({ short }) => short === prefix)?.name ?? prefix);
}
