import { type ErrorKind, toFailure } from '../../atoms/shared/errors.js';
import { LIMITS } from '../../atoms/shared/limits.js';
import type { SlotResult } from '../../atoms/shared/result.js';
import type { Context } from '../../engine/context.js';
import { Masker } from '../../engine/masking.js';
import { runToWire } from '../../engine/runs/wire.js';
import { DryRunStop, type RunRequest, startRun } from '../../engine/start-run.js';
import type { Batch, Job } from './plan-batch.js';
import type { ResultLine } from './results-file.js';

const DEFAULT_ROW_CONCURRENCY = 8;
const PERMANENT_ERROR_KINDS: ErrorKind[] = ['auth', 'quota', 'not_ready', 'unknown_model'];

/** Progress callbacks and an abort signal for a batch. */
export interface BatchHooks {
  signal?: AbortSignal;
  /**
   * Called before the first request, with the numbers of answers that were reused and moved to the earlier-results
   * file.
   */
  onStart?(reused: number, archivedCount: number): void;
  /** Called as each call ends. */
  onResult?(job: Job, slot: SlotResult): void;
}

/** Each job is a separate run, so that a slow model does not delay the others. */
async function call(context: Context, batch: Batch, job: Job, signal: AbortSignal) {
  const { model } = job;
  try {
    const request = { ...(await batch.requestFor(job.values)), models: [model], notes: [], signal };
    const question = { ...request.question, cache: batch.sharedStart.cache };
    return await (await startRun(context, { ...request, question })).result();
  } catch (thrown) {
    // An attached file may have been deleted since the rows were checked.
    const { kind, message } = toFailure(thrown);
    const slot: SlotResult = {
      model,
      status: 'error',
      notes: [],
      error: { kind, message: context.redact.message(message) },
    };
    return { results: [slot], responses: [], notes: [], runId: '', masked: undefined };
  }
}

/** Whether a model's remaining rows would fail in the same way as one that had this error. */
async function isPermanent(context: Context, kind: ErrorKind): Promise<boolean> {
  // The budget may refuse one large row and still have room for the others.
  if (kind === 'budget') return (await context.budget?.refusalOf()) !== undefined;
  return PERMANENT_ERROR_KINDS.includes(kind);
}

/** Yields the request of each job, one at a time. */
async function* requestsOf(batch: Batch, jobs: Job[]) {
  let built: { row: number; request: RunRequest } | undefined;
  for (const { row, values, model } of jobs) {
    if (built?.row !== row) built = { row, request: await batch.requestFor(values) };
    yield { ...built.request, models: [model], notes: [] };
  }
}

/** Requests every answer that the results file lacks, and returns the file's lines in row order. */
export async function runBatch(context: Context, batch: Batch, hooks: BatchHooks = {}): Promise<ResultLine[]> {
  const { jobs, results } = batch;
  const done = new Map<Job, ResultLine>();
  /** A row's values, with secrets redacted for the results file. */
  const inputOf = ({ values }: Job) =>
    JSON.parse(JSON.stringify(values), (_, value) =>
      typeof value === 'string' ? context.redact.content(new Masker(context).text(value)) : value,
    );
  const lines = () => jobs.flatMap((job) => done.get(job) ?? []);
  for (const job of jobs) {
    const earlier = results.answers.get(job.key);
    if (earlier) done.set(job, { ...earlier, row: job.row, input: inputOf(job) });
  }
  if (context.dryRun) {
    const unanswered = jobs.filter((job) => !done.has(job));
    const note = `Already in the results file, and not counted: ${done.size} of ${jobs.length} answers.`;
    throw new DryRunStop(requestsOf(batch, unanswered), done.size > 0 ? [note] : []);
  }
  const archivedCount = await results.replace(lines());
  hooks.onStart?.(done.size, archivedCount);

  const saveFailure = new AbortController();
  const stopped = new Set<string>();
  /** Takes one model's jobs from its queue until none is left. */
  const work = async (queue: Job[]) => {
    // Each worker has its own signal, because Node warns of a leak when one signal has more than ten listeners.
    const signal = AbortSignal.any([saveFailure.signal, ...(hooks.signal ? [hooks.signal] : [])]);
    for (let job = queue.pop(); job && !signal.aborted && !stopped.has(job.model); job = queue.pop()) {
      const result = await call(context, batch, job, signal);
      const [slot] = result.results as [SlotResult];
      if (slot.error && (await isPermanent(context, slot.error.kind))) stopped.add(job.model);
      const wire = { ...runToWire(result).results[0], response: slot.text, run_id: result.runId || undefined };
      const line = {
        row: job.row,
        input: inputOf(job),
        ...wire,
        masked: result.masked,
        status: slot.status,
        key: job.key,
      };
      done.set(job, line);
      hooks.onResult?.(job, slot);
      try {
        results.append(line);
      } catch (error) {
        saveFailure.abort(error);
      }
    }
  };
  const models = [...new Set(jobs.map(({ model }) => model))];
  const workerCount = Math.min(
    context.settings.concurrency ?? DEFAULT_ROW_CONCURRENCY,
    Math.floor(LIMITS.queuedCalls / models.length),
  );
  const queues = models.map((model) => jobs.filter((job) => job.model === model && !done.has(job)).reverse());
  const { isCacheable } = batch.sharedStart;
  await Promise.all(
    queues.map(async (queue) => {
      // Rows that are sent together would each pay to write the provider's cache, so the first one goes alone.
      if (isCacheable) await work(queue.splice(-1));
      await Promise.all(Array.from({ length: workerCount }, () => work(queue)));
    }),
  );
  await results.replace(lines());
  return lines();
}
