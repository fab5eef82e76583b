import { JustPromptError } from '../../atoms/shared/errors.js';
import type { StoredEvent } from '../../atoms/shared/events.js';
import { hasProcessExited } from '../../atoms/shared/processes.js';
import type { RunResult } from '../../atoms/shared/result.js';
import { shorten } from '../../atoms/shared/utils.js';
import { foldRun, type RunStart } from './fold.js';
import type { RunContext } from './run.js';

/** A process that hasn't shown itself for this long counts as dead. It does so every two seconds. */
const HEARTBEAT_TIMEOUT_MS = 30_000;

/** A run as it stands, whichever process makes or made it. */
export interface RunRecord {
  start: RunStart;
  events: StoredEvent[];
  result: RunResult;
  /** True when nothing more will come: the run has ended, or its process has. */
  over: boolean;
}

/** The same refusal for a run that is missing and for one that is someone else's. */
function notFound({ settings }: RunContext, runId: string): JustPromptError {
  const why = settings.history
    ? 'it may have been pruned'
    : 'with --no-history, a run lasts only as long as its process';
  return new JustPromptError('not_found', `There is no run "${shorten(runId, 80)}". Check the id; ${why}.`);
}

/** Reads a run of the context's owner. */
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
  // The process may have written its last events between our reading and its end.
  if (!ended && !writerGone && hasProcessExited(start.writer)) return readRun(context, runId, true);
  const over = ended || writerGone || Date.now() - seenAt > HEARTBEAT_TIMEOUT_MS;
  return { start, events, result: foldRun(start, events, over), over };
}
