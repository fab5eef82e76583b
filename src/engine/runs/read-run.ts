import { JustPromptError } from '../../atoms/shared/errors.js';
import type { StoredEvent } from '../../atoms/shared/events.js';
import { isOnThisMachine } from '../../atoms/shared/processes.js';
import type { RunResult } from '../../atoms/shared/result.js';
import { shorten } from '../../atoms/shared/utils.js';
import { sleep } from '../../atoms/shared/waiting.js';
import { findLastRunId, findRunIdByPrefix } from './find-run-id.js';
import { foldRun, type RunStart } from './fold.js';
import { HEARTBEAT_TIMEOUT_MS, hasWriterExited, WAKE_UP_MS } from './liveness.js';
import type { RunContext } from './run.js';

const POLL_MS = 250;
/** Text that could begin an id, and is shorter than a whole one. */
const ID_PREFIX = /^[\da-z][\da-z-]{0,17}$/;

/** The current state of a run, which may belong to any process. */
export interface RunRecord {
  start: RunStart;
  events: StoredEvent[];
  result: RunResult;
  /** True if no more events will come, because the run has ended or its process has died. */
  over: boolean;
}

/** A missing run and another owner's run get the same error, so that callers can't tell which ids exist. */
function notFound({ settings }: RunContext, runId: string): JustPromptError {
  const why = settings.history
    ? 'it may have been pruned'
    : 'with --no-history, a run lasts only as long as its process';
  return new JustPromptError('not_found', `There is no run "${shorten(runId, 80)}". Check the id; ${why}.`);
}

/** Returns the whole id for `last` or an unambiguous prefix. Any other text is returned with no look-up. */
export async function resolveRunId(context: RunContext, typedId: string): Promise<string> {
  const typed = typedId.trim();
  if (typed.toLowerCase() === 'last') return findLastRunId(context);
  return (ID_PREFIX.test(typed) && (await findRunIdByPrefix(context, typed))) || typed;
}

/** Reads a run by its id, a prefix of it, or `last`. If the context has an owner, only that owner's runs are found. */
export async function readRun(context: RunContext, typedId: string): Promise<RunRecord> {
  const runId = await resolveRunId(context, typedId);
  const wakeUpDeadline = performance.now() + WAKE_UP_MS;
  for (let writerGone = false; ; ) {
    const live = context.runs.live.get(runId);
    const stored = live ? { events: live.events, seenAt: Date.now() } : await context.runs.read(runId);
    const start = stored?.events[0];
    if (!stored || start?.type !== 'run-started') throw notFound(context, runId);
    if (context.owner !== undefined && start.owner !== context.owner) throw notFound(context, runId);
    const { events, seenAt } = stored;
    const ended = events.some(({ type }) => type === 'run-ended');
    if (live) return { start, events, result: await live.report(), over: ended };
    const silent = Date.now() - seenAt > HEARTBEAT_TIMEOUT_MS;
    const undecided: boolean = !ended && !writerGone;
    if (undecided && hasWriterExited(start.writer)) {
      // Read again, because the process may have written its last events between our read and its exit.
      writerGone = true;
    } else if (undecided && silent && isOnThisMachine(start.writer) && performance.now() < wakeUpDeadline) {
      // The heartbeat may be old only because the machine has slept.
      await sleep(POLL_MS);
    } else {
      const over = !undecided || silent;
      return { start, events, result: foldRun(start, events, over), over };
    }
  }
}
