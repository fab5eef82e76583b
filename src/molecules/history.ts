import { JustPromptError } from '../atoms/shared/errors.js';
import { compact } from '../atoms/shared/utils.js';
import { dayOf } from '../atoms/store/spend.js';
import type { RunSummary, SpendTotal } from '../atoms/store/types.js';
import type { Context } from '../engine/context.js';
import { removeCopies } from '../engine/runs/answer-copies.js';

const DAY_MS = 86_400_000;

/** Which runs to list. */
export interface ListRunsRequest {
  /** By default, 20. */
  limit?: number;
  /** Only those whose prompt or answers hold this text, in any letter case. */
  search?: string;
  /** Only those older than the run with this id, for paging. */
  before?: string;
}

/** What was spent since a day. */
export interface UsageReport {
  /** `YYYY-MM-DD`, in UTC. */
  since: string;
  /** By day and model, oldest day first. */
  days: SpendTotal[];
  /** By model, costliest first. */
  models: Omit<SpendTotal, 'day'>[];
  total: Omit<SpendTotal, 'day' | 'model'>;
}

/** Refuses a count that is no whole number from 1 up. */
function checkCount(name: string, count: number): void {
  if (Number.isSafeInteger(count) && count > 0) return;
  throw new JustPromptError('invalid_input', `"${name}" is ${count}: give a whole number from 1 up.`);
}

/** The runs of the context's owner, newest first. */
export async function listRuns({ runs, owner }: Context, request: ListRunsRequest = {}): Promise<RunSummary[]> {
  const { limit = 20, search, before } = request;
  checkCount('limit', limit);
  await runs.flush();
  return runs.store.list({ limit, owner, search: search || undefined, before });
}

/** Several totals as one. */
function sumOf(totals: SpendTotal[]): UsageReport['total'] {
  /** The sum of one figure. */
  const sum = (field: keyof UsageReport['total']) => totals.reduce((all, total) => all + total[field], 0);
  return {
    calls: sum('calls'),
    unpricedCalls: sum('unpricedCalls'),
    inputTokens: sum('inputTokens'),
    outputTokens: sum('outputTokens'),
    costUsd: Number(sum('costUsd').toFixed(12)),
  };
}

/** The spend of the context's owner over the last days, today included. */
export async function getUsage({ runs, owner }: Context, { days: count = 30 } = {}): Promise<UsageReport> {
  checkCount('days', count);
  const since = dayOf(Math.max(0, Date.now() - (count - 1) * DAY_MS));
  await runs.flush();
  const days = await runs.store.spend({ sinceDay: since, owner });
  const models = [...new Set(days.map(({ model }) => model))]
    .map((model) => ({ model, ...sumOf(days.filter((day) => day.model === model)) }))
    .sort((one, other) => other.costUsd - one.costUsd || other.calls - one.calls);
  return { since, days, models, total: sumOf(days) };
}

/** Deletes the runs that are older than so many days, with their long answers' copies, and gives their ids. */
export async function pruneRuns(context: Context, { olderThanDays }: { olderThanDays: number }): Promise<string[]> {
  if (context.owner !== undefined) {
    throw new JustPromptError(
      'denied',
      "Pruning deletes everyone's runs: run just-prompt history prune on the server.",
    );
  }
  if (!(Number.isFinite(olderThanDays) && olderThanDays >= 0)) {
    throw new JustPromptError('invalid_input', `The age is ${olderThanDays}: give a number of days from 0 up.`);
  }
  await context.runs.flush();
  const runIds = await context.runs.store.prune(Math.max(0, Math.round(Date.now() - olderThanDays * DAY_MS)));
  for (const runId of runIds) await removeCopies(context, runId);
  return runIds;
}

/** A listed run as `--json` and HTTP give it. */
export function summaryToWire({ runId, time, costUsd, ...rest }: RunSummary) {
  return compact({ run_id: runId, time: new Date(time).toISOString(), ...rest, cost_usd: costUsd });
}

/** A total in snake_case. Where no call had a known price, the cost is absent. */
function totalToWire<T extends UsageReport['total']>({
  unpricedCalls,
  inputTokens,
  outputTokens,
  costUsd,
  ...rest
}: T) {
  return compact({
    ...rest,
    unpriced_calls: unpricedCalls,
    input_tokens: inputTokens,
    output_tokens: outputTokens,
    cost_usd: unpricedCalls > 0 && unpricedCalls === rest.calls ? undefined : costUsd,
  });
}

/** Spend as `--json` and HTTP give it. */
export function usageReportToWire({ since, days, models, total }: UsageReport) {
  return { since, days: days.map(totalToWire), models: models.map(totalToWire), total: totalToWire(total) };
}
