import { join } from 'node:path';
import manifest from '../../package.json' with { type: 'json' };
import { toFailure } from '../atoms/shared/errors.js';
import type { RunEvent } from '../atoms/shared/events.js';
import { LIMITS } from '../atoms/shared/limits.js';
import { waitAtMost } from '../atoms/shared/waiting.js';
import { type Context, createContext } from '../engine/context.js';
import { endsSlot, type Run } from '../engine/runs/run.js';
import { startHere, withHooks } from '../molecules/background/job.js';
import type { Assignment, FromWorker, ToWorker } from '../molecules/background/messages.js';
import { Ticket } from '../molecules/background/queue.js';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
/** A starter that is suspended reads nothing, and must not keep the worker alive. */
const SEND_TIMEOUT_MS = 5000;

/** Sends a message to the process that started this one, and resolves when it is written or that process has gone. */
function send(message: FromWorker): Promise<void> {
  return new Promise((resolve) => {
    if (process.connected) process.send?.(message, undefined, undefined, () => resolve());
    else resolve();
  });
}

/** Passes on the events that progress is made of, without the prompt, which the starter has. */
function forward(event: RunEvent): void {
  if (event.type === 'run-started') void send({ type: 'event', event: { ...event, messages: [], change: undefined } });
  else if (endsSlot(event)) void send({ type: 'event', event });
}

/** Listens to the starter. Its promises also resolve when the starter goes, since nothing more can come. */
function listen() {
  const controller = new AbortController();
  const next = <Type extends ToWorker['type']>(type: Type) =>
    new Promise<Extract<ToWorker, { type: Type }> | undefined>((resolve) => {
      process.on('message', (message: ToWorker) => {
        if (message.type === type) resolve(message as Extract<ToWorker, { type: Type }>);
      });
      // Messages that came before there was a listener are delivered first.
      if (process.connected) process.once('disconnect', () => setImmediate(resolve, undefined));
      else setImmediate(resolve, undefined);
    });
  void next('cancel').then((message) => message && controller.abort());
  const projectDirs = next('project-dirs').then((message) => message?.dirs ?? []);
  return { assignment: next('assignment'), projectDirs, signal: controller.signal };
}

/** Holds a run back until its turn in the queue. A cancelled run is let through, and its slots then fail unsent. */
async function waitForTurn(ticket: Ticket, run: Run): Promise<void> {
  if (ticket.isDue()) return;
  const text = `This run was queued, because ${LIMITS.backgroundRuns} background runs were under way.`;
  run.emit({ type: 'note', text });
  await ticket.wait(run.signalOf(0));
}

/** Runs the job to its end, and returns the last message for the starter. */
async function work(context: Context, { job }: Assignment, signal: AbortSignal): Promise<FromWorker> {
  let run: Run;
  try {
    run = await startHere(context, withHooks(job, { signal, onEvent: forward }));
  } catch (error) {
    const failure = toFailure(error);
    if (failure.kind === 'internal') context.log.error((error as Error | undefined)?.stack ?? failure.message);
    return { type: 'refused', failure };
  }
  process.on('message', async ({ type }: ToWorker) => {
    if (type === 'report') void send({ type: 'result', result: await run.report(), ended: false });
  });
  void send({ type: 'started', runId: run.id });
  return { type: 'result', result: await run.result(), ended: true };
}

/** Runs one background run, as the process that `detach` starts. Resolves when the run is over and recorded. */
export async function runWorker(): Promise<void> {
  const { assignment: arriving, projectDirs, signal } = listen();
  const assignment = await arriving;
  if (assignment?.version !== manifest.version) return;
  const { settings, traceparent } = assignment;
  let ticket: Ticket;
  try {
    ticket = new Ticket(join(settings.home, 'background'));
  } catch (error) {
    // With any other error the job is not accepted, so the starter runs it itself.
    const failure = toFailure(error);
    if (failure.kind === 'busy') await send({ type: 'accepted' }).then(() => send({ type: 'refused', failure }));
    return;
  }
  process.on('exit', () => ticket.release());
  void send({ type: 'accepted' });
  // The starter has logged the warnings.
  const own = createContext({ ...settings, warnings: [] }, { writeLog: (line) => void send({ type: 'log', line }) });
  const context: Context = {
    ...own,
    files: { ...own.files, projectDirs: () => projectDirs },
    traceparent,
    waitForTurn: (run) => waitForTurn(ticket, run),
  };
  const stopped = new Promise<undefined>((resolve) => {
    for (const name of SIGNALS) process.on(name, () => resolve(undefined));
  });
  const last = await Promise.race([work(context, assignment, signal), stopped]);
  await Promise.all([last && waitAtMost(send(last), SEND_TIMEOUT_MS), context.close()]);
}
