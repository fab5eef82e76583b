import type { Price } from '../../settings/types.js';

/** The fields in which a vendor's list of models gives prices. */
export interface PriceFields {
  pricing?: Record<string, unknown> | null;
  /** Sent by xAI, in cents per 100 million tokens. */
  prompt_text_token_price?: unknown;
  completion_text_token_price?: unknown;
  cached_prompt_text_token_price?: unknown;
}

/** Converts rates to dollars per million tokens. OpenRouter gives -1 for a model whose price depends on the route. */
function toPrice(factor: number, ...rates: unknown[]): Price | undefined {
  const [input, output, cachedInput, cacheWrite] = rates.map((rate) => {
    const value = Number.parseFloat(String(rate)) * factor;
    return value >= 0 && Number.isFinite(value) ? value : undefined;
  });
  if (input === undefined || output === undefined) return undefined;
  // A cache rate of 0 stands for none. A write rate below the input rate is a fee for storage, on top of the input.
  const written = cacheWrite && cacheWrite < input ? input + cacheWrite : cacheWrite;
  return { input, output, cachedInput: cachedInput || undefined, cacheWrite: written || undefined };
}

/** Reads a model's price from its entry in a vendor's list. */
export function listedPriceOf(entry: PriceFields): Price | undefined {
  const { prompt, completion, input_cache_read, input_cache_write, input, output, cached_input } = entry.pricing ?? {};
  // OpenRouter and Groq give dollars per token, as text.
  if (typeof prompt === 'string') return toPrice(1e6, prompt, completion, input_cache_read, input_cache_write);
  const price =
    typeof input === 'number'
      ? toPrice(1, input, output, cached_input)
      : toPrice(
          1e-4,
          entry.prompt_text_token_price,
          entry.completion_text_token_price,
          entry.cached_prompt_text_token_price,
        );
  // Together gives dollars per million tokens, and 0 for a model that it bills by the hour or by the image.
  return price?.input || price?.output ? price : undefined;
}
