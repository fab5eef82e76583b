import { JustPromptError } from '../atoms/shared/errors.js';
import { compact } from '../atoms/shared/utils.js';
import { foldCase, textsOf } from '../atoms/store/search.js';
import { dayOf } from '../atoms/store/spend.js';
import type { RunSummary, SpendTotal } from '../atoms/store/types.js';
import type { Context } from '../engine/context.js';
import { removeCopies } from '../engine/runs/answer-copies.js';
import { slotsOf } from '../engine/runs/fold.js';
import { readRun } from '../engine/runs/read-run.js';

const DAY_MS = 86_400_000;
/** How much of the text on each side of a match belongs to its passage. */
const PASSAGE_CONTEXT_CHARS = 60;

/** Which runs to list. */
export interface ListRunsRequest {
  /** The maximum number of runs. The default is 20. */
  limit?: number;
  /** Lists only runs whose prompt or answers contain this text, ignoring case. */
  search?: string;
  /** Lists only runs older than the one with this id, for paging. */
  before?: string;
}

/** What was spent since a given day. */
export interface UsageReport {
  /** `YYYY-MM-DD`, in UTC. */
  since: string;
  /** By day and model, oldest day first. */
  days: SpendTotal[];
  /** By model, costliest first. */
  models: Omit<SpendTotal, 'day'>[];
  total: Omit<SpendTotal, 'day' | 'model'>;
}

/** Throws unless the count is a positive integer. */
function checkCount(name: string, count: number): void {
  if (Number.isSafeInteger(count) && count > 0) return;
  throw new JustPromptError('invalid_input', `"${name}" is ${count}: give a whole number from 1 up.`);
}

/** Lists the current user's runs, newest first. */
export async function listRuns({ runs, owner }: Context, request: ListRunsRequest = {}): Promise<RunSummary[]> {
  const { limit = 20, search, before } = request;
  checkCount('limit', limit);
  await runs.sync();
  return runs.store.list({ limit, owner, search: search || undefined, before });
}

/** A match of a search, with the words around it. */
export interface Passage {
  /** `prompt`, or the model whose answer it is in. */
  source: string;
  before: string;
  match: string;
  after: string;
}

/** Finds the least index up to `max` that passes a test, which every greater index passes too. */
function leastIndex(max: number, passes: (index: number) => boolean): number {
  let [low, high] = [0, max];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (passes(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

function passageIn(text: string, wanted: string): Omit<Passage, 'source'> | undefined {
  const at = foldCase(text).indexOf(wanted);
  if (at < 0) return undefined;
  // Folding changes a text's length, as from ß to SS, so a place in the folded text must be traced back.
  const from = leastIndex(text.length, (index) => foldCase(text.slice(0, index + 1)).length > at);
  const rest = text.slice(from, from + 4 * wanted.length + 4);
  const to = from + leastIndex(rest.length, (index) => foldCase(rest.slice(0, index)).includes(wanted));
  const [start, end] = [Math.max(0, from - PASSAGE_CONTEXT_CHARS), to + PASSAGE_CONTEXT_CHARS];
  const tidy = (part: string) => part.replace(/\s+/g, ' ').replace(/\p{Cs}/gu, '');
  const [before, after] = [tidy(text.slice(start, from)), tidy(text.slice(to, end))];
  return {
    before: start > 0 ? `…${before.replace(/^\S{0,15} /, '')}` : before.trimStart(),
    match: tidy(text.slice(from, to)),
    after: end < text.length ? `${after.replace(/ \S{0,15}$/, '')}…` : after.trimEnd(),
  };
}

/** Finds where a run holds a text that was searched for. Answers come first, since a run's title shows its prompt. */
export async function findPassage({ runs }: Context, runId: string, search: string): Promise<Passage | undefined> {
  const { events = [] } = (await runs.read(runId)) ?? {};
  const [start] = events;
  if (start?.type !== 'run-started') return undefined;
  const answers = slotsOf(start).map((source, index) => ({ source, own: events.filter(({ slot }) => slot === index) }));
  for (const { source, own } of [...answers, { source: 'prompt', own: [start] }]) {
    for (const text of textsOf(own)) {
      const passage = passageIn(text, foldCase(search));
      if (passage) return { source, ...passage };
    }
  }
  return undefined;
}

function sumOf(totals: SpendTotal[]): UsageReport['total'] {
  const sum = (field: keyof UsageReport['total']) => totals.reduce((all, total) => all + total[field], 0);
  return {
    calls: sum('calls'),
    unpricedCalls: sum('unpricedCalls'),
    inputTokens: sum('inputTokens'),
    outputTokens: sum('outputTokens'),
    costUsd: Number(sum('costUsd').toFixed(12)),
  };
}

/** Reports the current user's spending over the last days, including today. */
export async function getUsage({ runs, owner }: Context, { days: count = 30 } = {}): Promise<UsageReport> {
  checkCount('days', count);
  const since = dayOf(Math.max(0, Date.now() - (count - 1) * DAY_MS));
  await runs.sync();
  const days = await runs.store.spend({ sinceDay: since, owner });
  const models = [...new Set(days.map(({ model }) => model))]
    .map((model) => ({ model, ...sumOf(days.filter((day) => day.model === model)) }))
    .sort((one, other) => other.costUsd - one.costUsd || other.calls - one.calls);
  return { since, days, models, total: sumOf(days) };
}

/** Deletes what the state folder holds of some runs beside the log. */
async function removeFiles(context: Context, runIds: string[]): Promise<void> {
  await context.runs.backlog.removeRuns(runIds);
  for (const runId of runIds) await removeCopies(context, runId);
}

/**
 * Deletes a run that is over, with all that only it held, and returns its id. Its spend is kept. So are the runs that
 * continue it, whose thread then begins after it.
 */
export async function deleteRun(context: Context, typedId: string): Promise<string> {
  const { runs } = context;
  if (!runs.store.delete) throw new JustPromptError('unsupported', "This store can't delete one run: prune instead.");
  await runs.sync();
  const { start, over } = await readRun(context, typedId);
  if (!over) {
    throw new JustPromptError('busy', `Run ${start.runId} is still under way: delete it once it has ended.`);
  }
  // The files go first, because the run could not be named again to remove them, and the backlog would bring it back.
  await removeFiles(context, [start.runId]);
  await runs.store.delete(start.runId);
  return start.runId;
}

/** Whether some process is still writing a run. One that can't be read isn't, so that it can be pruned. */
function isLive(context: Context, runId: string): Promise<boolean> {
  return readRun(context, runId).then(
    ({ over }) => !over,
    () => false,
  );
}

/** Deletes runs older than the given age, as `deleteRun` does, and returns their ids. Runs under way are kept. */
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
  await context.runs.sync();
  const before = Math.max(0, Math.round(Date.now() - olderThanDays * DAY_MS));
  const runIds = await context.runs.store.prune(before, (runId) => isLive(context, runId));
  await removeFiles(context, runIds);
  return runIds;
}

/** Converts a run's summary to the format of `--json` and HTTP. */
export function summaryToWire({ runId, time, costUsd, ...rest }: RunSummary) {
  return compact({ run_id: runId, time: new Date(time).toISOString(), ...rest, cost_usd: costUsd });
}

/** A total's tokens, or none if no call reported any. A store adds such calls up as 0. */
export function knownTokens({ inputTokens, outputTokens }: Pick<SpendTotal, 'inputTokens' | 'outputTokens'>) {
  return inputTokens + outputTokens > 0 ? { inputTokens, outputTokens } : undefined;
}

/** Converts a total to snake_case. Its cost and its tokens are omitted if they are known for none of its calls. */
function totalToWire<T extends UsageReport['total']>({
  unpricedCalls,
  inputTokens,
  outputTokens,
  costUsd,
  ...rest
}: T) {
  const tokens = rest.calls === 0 ? { inputTokens, outputTokens } : knownTokens({ inputTokens, outputTokens });
  return compact({
    ...rest,
    unpriced_calls: unpricedCalls,
    input_tokens: tokens?.inputTokens,
    output_tokens: tokens?.outputTokens,
    cost_usd: unpricedCalls > 0 && unpricedCalls === rest.calls ? undefined : costUsd,
  });
}

/** Converts a usage report to the format of `--json` and HTTP. */
export function usageReportToWire({ since, days, models, total }: UsageReport) {
  return { since, days: days.map(totalToWire), models: models.map(totalToWire), total: totalToWire(total) };
}
