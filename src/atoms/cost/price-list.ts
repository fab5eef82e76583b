import type { MatchLogic, ModelInfo, ModelPrice } from '@pydantic/genai-prices';
import type { Price } from '../settings/types.js';

/** Maps our provider names to the ids that the price list uses. */
export const LISTED_PROVIDERS: ReadonlyMap<string, string> = new Map([
  ['openai', 'openai'],
  ['anthropic', 'anthropic'],
  ['gemini', 'google'],
  ['groq', 'groq'],
  ['deepseek', 'deepseek'],
  ['xai', 'x-ai'],
  ['azure', 'azure'],
  ['openrouter', 'openrouter'],
  ['together', 'together'],
  ['cerebras', 'cerebras'],
  ['mistral', 'mistral'],
]);

const RATE_KEYS = ['input_mtok', 'output_mtok', 'cache_read_mtok', 'cache_write_mtok'];

/** Suffixes such as a date or `-latest`, which name a release of a model and not a different model. */
const RELEASE_SUFFIX = /(?:-preview|-exp)?(?:-latest|-\d{4}-\d\d-\d\d|[-@]\d{8}|-\d\d-(?:\d\d|\d{4})|-\d{4}|-00\d)?$/;

/** Finds a model's prices and context window by its lower-case name. The price list ships with the package and is never downloaded. */
export async function findListedModel(
  provider: string,
  model: string,
): Promise<Pick<ModelInfo, 'prices' | 'context_window'> | undefined> {
  const providerId = LISTED_PROVIDERS.get(provider);
  if (!providerId) return undefined;
  // The build replaces this module with a trimmed copy that exports only this function (scripts/build/trim-prices.mjs).
  const { findProvider } = await import('@pydantic/genai-prices');
  const name = provider === 'gemini' ? model.replace(/^models\//, '') : model;
  for (const id of [providerId, ...(findProvider({ providerId })?.fallback_model_providers ?? [])]) {
    const found = findProvider({ providerId: id })?.models.find((each) => matches(each.match, name));
    // The list also matches by prefix, which would give a new `…-pro` or `…-lite` model the price of its base model.
    if (found)
      return isSameModel(found, name) ? { prices: found.prices, context_window: found.context_window } : undefined;
  }
  return undefined;
}

/**
 * Returns the rates that apply to a call of this size at this time, or undefined if the input or output rate is
 * missing.
 */
export function ratesOf(prices: ModelInfo['prices'], inputTokens: number, now: Date): Price | undefined {
  const current = Array.isArray(prices) ? currentPrices(prices, now) : prices;
  const [input, output, cachedInput, cacheWrite] = RATE_KEYS.map((key) => {
    const rate = current?.[key];
    if (typeof rate !== 'object') return rate;
    const reached = rate.tiers.filter((tier) => inputTokens > tier.start);
    return reached.sort((one, other) => other.start - one.start)[0]?.price ?? rate.base;
  });
  return input && output ? { input, output, cachedInput, cacheWrite } : undefined;
}

/** Picks the last entry whose start date has passed, or whose time-of-day window includes `now`. */
function currentPrices(prices: Extract<ModelInfo['prices'], unknown[]>, now: Date): ModelPrice | undefined {
  const current = prices.findLast(({ constraint }) => {
    if (!constraint) return true;
    if (constraint.type === 'start_date') return now >= new Date(constraint.start_date);
    const [start = 0, end = 0] = [constraint.start_time, constraint.end_time].map(
      (time) => Date.parse(`1970-01-02T${time}`) % 86_400_000,
    );
    const time = now.getTime() % 86_400_000;
    return end < start ? time >= start || time < end : time >= start && time < end;
  });
  return (current ?? prices[0])?.prices;
}

function matches(rule: MatchLogic, name: string): boolean {
  if ('or' in rule) return rule.or.some((each) => matches(each, name));
  if ('and' in rule) return rule.and.every((each) => matches(each, name));
  if ('regex' in rule) return new RegExp(rule.regex).test(name);
  if ('equals' in rule) return name === rule.equals.toLowerCase();
  if ('contains' in rule) return name.includes(rule.contains.toLowerCase());
  return 'starts_with' in rule
    ? name.startsWith(rule.starts_with.toLowerCase())
    : name.endsWith(rule.ends_with.toLowerCase());
}

/** Whether the price list names this exact model, ignoring a release suffix. */
function isSameModel(model: ModelInfo, name: string): boolean {
  const spelled = new Set(
    [model.id, ...spellings(model.match, name)].map((each) => each.toLowerCase().replace(/-$/, '')),
  );
  return (
    spelled.has(name) || spelled.has(name.replace(RELEASE_SUFFIX, '')) || spelled.has(name.replace(/-[\d-]{5,}$/, ''))
  );
}

/** Collects the literal names in a match rule. A regular expression counts only if it matches the whole of `name`. */
function spellings(rule: MatchLogic, name: string): string[] {
  if ('or' in rule) return rule.or.flatMap((each) => spellings(each, name));
  if ('and' in rule) return rule.and.flatMap((each) => spellings(each, name));
  if ('regex' in rule) return /^\^[^*+]*\$$/.test(rule.regex) && matches(rule, name) ? [name] : [];
  return Object.values(rule);
}
