import { randomUUID } from 'node:crypto';
import { JustPromptError } from '../../../atoms/shared/errors.js';
import type { StoredEvent } from '../../../atoms/shared/events.js';
import { thisProcess } from '../../../atoms/shared/processes.js';
import type { Context } from '../../../engine/context.js';
import { HEARTBEAT_TIMEOUT_MS } from '../../../engine/runs/liveness.js';
import { type RunRecord, readRun } from '../../../engine/runs/read-run.js';
import { redactEvent } from '../../../engine/runs/redact-event.js';
import type { RunStartFields } from '../../../engine/runs/run.js';
import type { Fingerprint } from './fingerprint.js';

/**
 * The id of the run that resumes this one, which is the next id in order. So any store can find it, and two processes
 * that resume at once compete for one row.
 */
function nextRunId(runId: string): string {
  const [time, random = ''] = runId.split('-');
  return `${time}-${((Number.parseInt(random, 36) + 1) % 36 ** 9).toString(36).padStart(9, '0')}`;
}

/** Turns the error for a missing run into undefined, and throws any other. */
export function ignoreNotFound(error: unknown): undefined {
  if (error instanceof JustPromptError && error.kind === 'not_found') return undefined;
  throw error;
}

function stillRunning(runId: string): JustPromptError {
  return new JustPromptError(
    'invalid_input',
    `Run ${runId} is still under way: wait for it, or end it first. One that was killed on another machine can be resumed after ${HEARTBEAT_TIMEOUT_MS / 1000} s.`,
  );
}

/** Throws unless the run was made by the same function from the same input. */
function checkSameCall({ start }: RunRecord, kind: string, { definition, input }: Fingerprint): void {
  const refuse = (why: string) => new JustPromptError('invalid_input', `Run ${start.runId} can't be resumed: ${why}.`);
  if (start.kind !== kind) throw refuse(`its kind is ${start.kind}, not ${kind}. Check the id`);
  if (!start.fingerprint)
    throw refuse(
      'its steps were not kept, as by an earlier version of just-prompt. getRun shows what it did; call without resume to start again',
    );
  if (start.fingerprint.definition !== definition)
    throw refuse(
      `another function made it ("${start.title}"), or the name, prompt, schemas or tools have changed. Check the id, or call without resume`,
    );
  if (start.fingerprint.input !== input)
    throw refuse('it had a different input. Give the same, or call without resume');
}

/** Reads a run with all its attempts, oldest first, by the id of any. Rejects if this call can't resume them. */
export async function readAttempts(
  context: Context,
  runId: string,
  kind: string,
  fingerprint: Fingerprint,
): Promise<RunRecord[]> {
  let last = await readRun(context, runId);
  checkSameCall(last, kind, fingerprint);
  const attempts = [last];
  for (let earlier = last.start.resumes; earlier; earlier = attempts[0]?.start.resumes)
    attempts.unshift(await readRun(context, earlier));
  for (;;) {
    if (!last.over) throw stillRunning(last.start.runId);
    const next = await readRun(context, nextRunId(last.start.runId)).catch(ignoreNotFound);
    if (!next) return attempts;
    attempts.push(next);
    last = next;
  }
}

/** Stores the first event of the attempt after `resumes`, and returns its fields. Rejects if another was quicker. */
export async function claimNextAttempt(
  { runs, redact, owner, traceparent }: Context,
  resumes: string,
  given: RunStartFields,
  parentId?: string,
): Promise<RunStartFields> {
  const opening = { ...given, runId: nextRunId(resumes), resumes, claim: randomUUID() };
  const { runId, claim } = opening;
  const body = redactEvent({ type: 'run-started', ...opening, owner, traceparent, writer: thisProcess() }, redact);
  const event: StoredEvent = { runId, seq: 0, time: Date.now(), ...(parentId && { parentId }), ...body };
  // A store leaves an event that it already has as it is, so only one claim is kept.
  await runs.store.append([event], []);
  const stored = (await runs.store.read(runId))?.events[0];
  if (stored?.type !== 'run-started' || stored.claim !== claim) throw stillRunning(runId);
  return opening;
}
