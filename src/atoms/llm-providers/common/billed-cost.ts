import { isObject } from '../../schema/subschemas.js';

const XAI_TICKS_PER_USD = 1e10;

function amountOf(value: unknown): number | undefined {
  return typeof value === 'number' && value >= 0 && Number.isFinite(value) ? value : undefined;
}

/** Reads what a provider says that it billed, in US dollars, from a reply's `usage`. */
export function billedCostOf(usage: unknown): number | undefined {
  if (!isObject(usage)) return undefined;
  const ticks = amountOf(usage.cost_in_usd_ticks);
  if (ticks !== undefined) return ticks / XAI_TICKS_PER_USD;
  // Perplexity itemizes its cost, and DeepInfra has a name of its own for it.
  const cost = amountOf(isObject(usage.cost) ? usage.cost.total_cost : (usage.cost ?? usage.estimated_cost));
  if (cost === undefined || !usage.is_byok) return cost;
  // With the user's own key at OpenRouter, `cost` is only OpenRouter's fee, and the model's maker bills the rest.
  const upstream = isObject(usage.cost_details) ? amountOf(usage.cost_details.upstream_inference_cost) : undefined;
  return upstream === undefined ? undefined : cost + upstream;
}
