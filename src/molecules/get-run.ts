import { JustPromptError } from '../atoms/shared/errors.js';
import { sleep } from '../atoms/shared/waiting.js';
import type { Context } from '../engine/context.js';
import { type RunRecord, readRun, resolveRunId } from '../engine/runs/read-run.js';

const FIRST_POLL_MS = 50;
const MAX_POLL_MS = 500;

/**
 * A run to fetch, and how long to wait for its pending answers.
 *
 * @example
 * ```ts
 * const { runId } = await client.prompt({ text: 'Hello' });
 * const request: GetRunRequest = { runId };
 * await client.getRun(request);
 * ```
 */
export interface GetRunRequest {
  /** The run's id, an unambiguous start of it, or `last`. */
  runId: string;
  /** Wait only for this slot. The first slot is 0. */
  index?: number;
  /** Seconds after which the run is returned even if it is unfinished. If absent or 0, there is no limit. */
  wait?: number;
  /** Stops the waiting. The run itself continues. */
  signal?: AbortSignal;
}

/** Whether there is nothing left to wait for. */
function isSettled({ over, result: { results } }: RunRecord, index: number | undefined): boolean {
  if (index === undefined) return over;
  if (results[index]) return over || results[index].status !== 'pending';
  throw new JustPromptError(
    'invalid_input',
    `The run has no slot ${index}: give an index from 0 to ${results.length - 1}.`,
  );
}

/** Waits for a run and returns it. The run may belong to any process that shares the log. */
export async function getRun(context: Context, { runId, index, wait, signal }: GetRunRequest): Promise<RunRecord> {
  const deadline = wait ? Date.now() + wait * 1000 : Number.POSITIVE_INFINITY;
  // The id is resolved once, because `last` names another run as soon as one starts.
  const id = await resolveRunId(context, runId);
  for (let poll = FIRST_POLL_MS; ; poll = Math.min(poll * 2, MAX_POLL_MS)) {
    const record = await readRun(context, id);
    const left = deadline - Date.now();
    if (isSettled(record, index) || left <= 0) return record;
    const live = context.runs.live.get(record.start.runId);
    if (live) await live.settled(left, index, signal);
    else await sleep(Math.min(poll, left), signal);
  }
}
