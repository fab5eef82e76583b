import { JustPromptError } from '../../atoms/shared/errors.js';
import type { StoredEvent } from '../../atoms/shared/events.js';
import { hasProcessExited } from '../../atoms/shared/processes.js';
import type { RunResult } from '../../atoms/shared/result.js';
import { shorten } from '../../atoms/shared/utils.js';
import { foldRun, type RunStart } from './fold.js';
import type { RunContext } from './run.js';

/** A process is considered dead if it has sent no heartbeat for this long. It normally sends one every two seconds. */
const HEARTBEAT_TIMEOUT_MS = 30_000;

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

/** Reads a run. If the context has an owner, only that owner's runs are found. */
export async function readRun(context: RunContext, typedId: string, writerGone = false): Promise<RunRecord> {
  const runId = typedId.trim();
  const live = context.runs.live.get(runId);
  const stored = live ? { events: live.events, seenAt: Date.now() } : await context.runs.read(runId);
  const start = stored?.events[0];
  if (!stored || start?.type !== 'run-started') throw notFound(context, runId);
  if (context.owner !== undefined && start.owner !== context.owner) throw notFound(context, runId);
  const { events, seenAt } = stored;
  const ended = events.some(({ type }) => type === 'run-ended');
  if (live) return { start, events, result: await live.report(), over: ended };
  // Read again, because the process may have written its last events between our read and its exit.
  if (!ended && !writerGone && hasProcessExited(start.writer)) return readRun(context, runId, true);
  const over = ended || writerGone || Date.now() - seenAt > HEARTBEAT_TIMEOUT_MS;
  return { start, events, result: foldRun(start, events, over), over };
}
