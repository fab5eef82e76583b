import { JustPromptError } from '../../atoms/shared/errors.js';
import type { RunResult } from '../../atoms/shared/result.js';
import type { Context } from '../../engine/context.js';
import { requestCancellation } from '../../engine/runs/cancellation.js';
import { readRun } from '../../engine/runs/read-run.js';
import { getRun } from '../get-run.js';

const STOP_TIMEOUT_SECONDS = 10;

/** Stops a run in whichever process has it, and waits for its end. `wasOver` says that it had ended already. */
export async function cancelRun(
  context: Context,
  typedId: string,
  signal?: AbortSignal,
): Promise<{ result: RunResult; wasOver: boolean }> {
  const before = await readRun(context, typedId);
  if (before.over) return { result: before.result, wasOver: true };
  const { runId } = before.start;
  await requestCancellation(context.runs.store, runId);
  const { over, result } = await getRun(context, { runId, wait: STOP_TIMEOUT_SECONDS, signal });
  if (over) return { result, wasOver: false };
  const { pid, host } = before.start.writer;
  const message = `Run ${runId} has not stopped yet. Its process, ${pid} on ${host}, may be suspended, cut off from the log, or of an older version. The request stands; to stop the run now, end that process.`;
  throw new JustPromptError('timeout', message);
}
