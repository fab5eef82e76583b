import type { ChildProcess } from 'node:child_process';
import { JustPromptError } from '../../atoms/shared/errors.js';
import type { RunResult } from '../../atoms/shared/result.js';
import { waitAtMost } from '../../atoms/shared/waiting.js';
import type { Context } from '../../engine/context.js';
import type { Listener } from '../../engine/runs/event-bus.js';
import { readRun } from '../../engine/runs/read-run.js';
import type { RunHandle } from '../../engine/runs/run.js';
import type { FromWorker, ToWorker } from './messages.js';

/** A worker waits for an unresponsive log for less than this. */
const REPORT_TIMEOUT_MS = 7000;

/** A promise, with the functions that settle it. Nobody has to wait for it. */
function deferred<T>() {
  let resolve: (value: T) => void = () => {};
  let reject: (error: Error) => void = () => {};
  const promise = new Promise<T>((...settle) => {
    [resolve, reject] = settle;
  });
  promise.catch(() => {});
  return { promise, resolve, reject };
}

/** A run in a worker, as the process that started the worker sees it. */
export class DetachedRun implements RunHandle {
  private readonly acceptance = deferred<boolean>();
  private readonly runId = deferred<string>();
  private readonly lastResult = deferred<RunResult | undefined>();
  private onResult?: (result: RunResult) => void;
  /** Resolves to whether the worker has taken the job. */
  readonly accepted = this.acceptance.promise;
  /** Resolves once the run has started, and rejects if the request was refused. */
  readonly started = this.runId.promise;
  /** Resolves when the run has ended, or without a result if the worker has died. */
  readonly done = this.lastResult.promise;

  constructor(
    private readonly context: Context,
    private readonly worker: ChildProcess,
    private readonly onEvent?: Listener,
  ) {
    worker.on('message', (message: FromWorker) => this.receive(message));
    // Unlike `exit`, `close` comes after the last message.
    worker.on('error', () => this.onGone()).on('close', () => this.onGone());
  }

  private receive(message: FromWorker): void {
    if (message.type === 'accepted') this.acceptance.resolve(true);
    else if (message.type === 'started') this.runId.resolve(message.runId);
    else if (message.type === 'refused')
      this.runId.reject(new JustPromptError(message.failure.kind, message.failure.message));
    else if (message.type === 'event') this.onEvent?.(message.event);
    else if (message.type === 'log') process.stderr.write(message.line);
    else if (message.ended) this.lastResult.resolve(message.result);
    else this.onResult?.(message.result);
  }

  private onGone(): void {
    this.acceptance.resolve(false);
    this.runId.reject(new JustPromptError('interrupted', "The run's process ended as it started. Ask again."));
    this.lastResult.resolve(undefined);
  }

  /** Sends a message to the worker, unless it has gone. */
  send(message: ToWorker): void {
    if (this.worker.connected) this.worker.send(message, () => {});
  }

  /** Waits until the run ends or `ms` have passed. */
  async settled(ms: number): Promise<void> {
    await waitAtMost(this.done, ms);
  }

  /** Returns the result so far. From then on, the worker doesn't keep this process alive. */
  async report(): Promise<RunResult> {
    const reported = new Promise<RunResult>((resolve) => {
      this.onResult = resolve;
    });
    this.send({ type: 'report' });
    const result = await waitAtMost(Promise.race([this.done, reported]), REPORT_TIMEOUT_MS);
    this.worker.unref();
    this.worker.channel?.unref();
    return result ?? (await readRun(this.context, await this.started)).result;
  }
}
