import type { Spend, SpendTotal } from './types.js';

/** A single NaN or Infinity would spoil a day's total for good, so it counts as 0, like a missing value. */
function finiteOrZero(value: number | undefined): number {
  return value !== undefined && Number.isFinite(value) ? value : 0;
}

/** The day that spend at this time counts for: `YYYY-MM-DD`, in UTC. */
export function dayOf(time: number): string {
  return new Date(time).toISOString().slice(0, 10);
}

/** Converts one request into a total of one call. */
export function toTotal(spend: Spend): SpendTotal {
  return {
    day: dayOf(spend.time),
    model: spend.model,
    calls: 1,
    unpricedCalls: Number.isFinite(spend.costUsd) ? 0 : 1,
    inputTokens: finiteOrZero(spend.inputTokens),
    outputTokens: finiteOrZero(spend.outputTokens),
    costUsd: finiteOrZero(spend.costUsd),
  };
}

/** Adds a total to the map's entry for the same day and model. */
export function addTotal(totals: Map<string, SpendTotal>, total: SpendTotal): void {
  const key = `${total.day} ${total.model}`;
  const sum = totals.get(key);
  totals.set(key, {
    ...total,
    calls: total.calls + (sum?.calls ?? 0),
    unpricedCalls: total.unpricedCalls + (sum?.unpricedCalls ?? 0),
    inputTokens: total.inputTokens + (sum?.inputTokens ?? 0),
    outputTokens: total.outputTokens + (sum?.outputTokens ?? 0),
    costUsd: total.costUsd + (sum?.costUsd ?? 0),
  });
}
