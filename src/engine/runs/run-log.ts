import { rm } from 'node:fs/promises';
import type { Redactor } from '../../atoms/settings/redact.js';
import { JustPromptError, messageOf } from '../../atoms/shared/errors.js';
import type { StoredEvent } from '../../atoms/shared/events.js';
import type { Logger } from '../../atoms/shared/logger.js';
import { waitAtMost } from '../../atoms/shared/waiting.js';
import type { Backlog } from '../../atoms/store/backlog.js';
import type { RunStore, Spend, StoredRun } from '../../atoms/store/types.js';
import { CANCELLATION_POLL_MS, readCancellations } from './cancellation.js';
import { HEARTBEAT_MS } from './liveness.js';

/** How long an unreported event may wait, so that it can share a transaction with later events. */
const BATCH_MS = 25;
/** How long an answer waits for an unresponsive store. */
const STORE_TIMEOUT_MS = 5000;
/** The server must exit within two seconds of being closed. */
const CLOSE_TIMEOUT_MS = 1000;
/** How often the store is tried again while runs are waiting for it. */
const CATCH_UP_MS = 1000;

/** The parts of a running `Run` that the log uses. */
interface LoggedRun {
  readonly id: string;
  readonly events: StoredEvent[];
  readonly done: Promise<void>;
  storeProblem?: string;
  backlogFile?: string;
  recordProgress(): void;
  cancel(reason: JustPromptError): void;
}

/**
 * Writes the events of active runs to the store in batches. A store failure causes a warning, and never fails a run:
 * what the store couldn't take waits in the backlog, and is stored once the store is back.
 */
export class RunLog<Run extends LoggedRun> {
  /** The runs that are active in this process. */
  readonly live = new Map<string, Run>();
  /** The number of events already stored for each run. */
  private readonly saved = new WeakMap<Run, number>();
  private readonly dirty = new Set<Run>();
  /** The number of events in the backlog for each run. */
  private readonly kept = new WeakMap<Run, number>();
  private unsavedSpend: Spend[] = [];
  /** The spend of the write that is in progress. */
  private writingSpend: Spend[] = [];
  private writing?: Promise<void>;
  private writingSince = 0;
  private keepingSpend?: Promise<void>;
  private catchingUp?: Promise<void>;
  private catchUpTimer?: NodeJS.Timeout;
  private backlogChecked = false;
  private next?: Promise<void>;
  private batch?: NodeJS.Timeout;
  private heartbeat?: NodeJS.Timeout;
  private lastProblem?: string;
  private catchUpProblem?: string;
  private cancellationTimer?: NodeJS.Timeout;
  /** True once `close` has been called. */
  closed = false;

  constructor(
    readonly store: RunStore,
    readonly backlog: Backlog,
    private readonly log: Logger,
    private readonly redact: Redactor,
  ) {}

  /** Registers a new run. */
  open(run: Run): void {
    if (this.closed) throw new JustPromptError('cancelled', 'just-prompt has been closed, and takes no new run.');
    this.live.set(run.id, run);
    this.heartbeat ??= setInterval(() => this.onHeartbeat(), HEARTBEAT_MS).unref();
    this.watchForCancellations();
    // An earlier process may have left runs behind.
    if (!this.backlogChecked) void this.catchUp();
  }

  /** Cancels the runs that another process has asked to cancel, for as long as any run is active. */
  private watchForCancellations(): void {
    if (this.closed || this.live.size === 0) return;
    this.cancellationTimer ??= setTimeout(async () => {
      // The error is ignored here, because `writeBatch` already reports a failing store.
      const runIds =
        this.live.size > 0 ? await readCancellations(this.store, [...this.live.keys()]).catch(() => []) : [];
      for (const runId of runIds)
        this.live.get(runId)?.cancel(new JustPromptError('cancelled', 'The run was cancelled.'));
      this.cancellationTimer = undefined;
      this.watchForCancellations();
    }, CANCELLATION_POLL_MS).unref();
  }

  /** Schedules a write for a run that has new events. */
  changed(run: Run): void {
    this.dirty.add(run);
    this.batch ??= setTimeout(() => this.write(), BATCH_MS);
  }

  /** Records the spend of a paid request. It is written together with the next event. */
  spent(spend: Spend): void {
    this.unsavedSpend.push(spend);
  }

  /** Removes a finished run from `live`, once it can be read from the store or the backlog. */
  async end(run: Run): Promise<void> {
    // Waiting one turn of the event loop lets runs that end together share one transaction.
    if (this.live.size > 1) await new Promise((resolve) => setImmediate(resolve));
    await this.save(run);
    this.live.delete(run.id);
  }

  /** Waits until a run's events so far are in the store or, if that fails or hangs, in the backlog. */
  async save(run: Run): Promise<void> {
    const count = run.events.length;
    await this.flush();
    await this.keepUnsaved(run, count);
  }

  private async keepUnsaved(run: Run, count: number): Promise<void> {
    if (Math.max(this.saved.get(run) ?? 0, this.kept.get(run) ?? 0) >= count) return;
    run.storeProblem ??= 'It is not answering.';
    [run.backlogFile] = await Promise.all([this.backlog.addRun(run.id, run.events), this.keepUnsavedSpend()]);
    this.kept.set(run, count);
    this.scheduleCatchUp();
  }

  /** Also waits for spend that an earlier call is still writing, since an answer must not be reported before that. */
  private async keepUnsavedSpend(): Promise<void> {
    if (this.unsavedSpend.length > 0) {
      this.keepingSpend = Promise.all([this.keepingSpend, this.backlog.addSpend(this.unsavedSpend.splice(0))]).then(
        () => {},
      );
    }
    await this.keepingSpend;
  }

  private scheduleCatchUp(): void {
    if (this.closed) return;
    this.catchUpTimer ??= setTimeout(() => {
      this.catchUpTimer = undefined;
      void this.catchUp();
    }, CATCH_UP_MS).unref();
  }

  /** Moves the backlog into the store, and tries again later if that fails. */
  private catchUp(): Promise<void> {
    this.backlogChecked = true;
    if (this.catchingUp) this.scheduleCatchUp();
    this.catchingUp ??= (this.lastProblem ? this.keepUnsavedSpend() : Promise.resolve())
      .then(() => this.backlog.moveTo(this.store))
      .then(() => {
        this.catchUpProblem = undefined;
      })
      .catch((error) => {
        this.catchUpProblem = this.redact.message(messageOf(error));
        this.scheduleCatchUp();
      })
      .finally(() => {
        this.catchingUp = undefined;
      });
    return this.catchingUp;
  }

  /** Brings the store up to date for a query: with this process's events, and with the backlog of any process. */
  async sync(): Promise<void> {
    await this.flush();
    await waitAtMost(this.catchUp(), STORE_TIMEOUT_MS);
  }

  /** Waits until all events so far are written, or the store has failed or timed out. */
  async flush(): Promise<void> {
    const written = this.dirty.size > 0 ? this.write() : this.writing;
    // A write that has already hung for that long must not hold up each further answer.
    if (written && performance.now() - this.writingSince < STORE_TIMEOUT_MS)
      await waitAtMost(written, STORE_TIMEOUT_MS);
  }

  /** Starts a write. If one is in progress, all callers share a single write that follows it. */
  private write(): Promise<void> {
    if (!this.writing) {
      this.writingSince = performance.now();
      this.writing = this.writeBatch().finally(() => {
        this.writing = undefined;
      });
      return this.writing;
    }
    this.next ??= this.writing.then(() => {
      this.next = undefined;
      return this.dirty.size > 0 ? this.write() : this.writing;
    });
    return this.next;
  }

  /**
   * Writes the new events of each changed run. Events that fail are written again with the run's next ones, so the log
   * has no gaps.
   */
  private async writeBatch(): Promise<void> {
    clearTimeout(this.batch);
    this.batch = undefined;
    const runs = [...this.dirty].map((run) => ({ run, count: run.events.length }));
    const events = runs.flatMap(({ run }) => run.events.slice(this.saved.get(run) ?? 0));
    const spend = this.unsavedSpend;
    this.dirty.clear();
    this.unsavedSpend = [];
    this.writingSpend = spend;
    let problem: string | undefined;
    try {
      await this.store.append(events, spend);
      for (const { run, count } of runs) this.saved.set(run, count);
    } catch (error) {
      this.unsavedSpend = this.writingSpend.concat(this.unsavedSpend);
      problem = this.redact.message(messageOf(error));
      this.scheduleCatchUp();
    }
    this.writingSpend = [];
    for (const { run } of runs) run.storeProblem = problem;
    if (problem && problem !== this.lastProblem)
      this.log.warning(`Runs are kept aside until the run log works. ${problem}`);
    this.lastProblem = problem;
  }

  /** Stores partial text, and marks the active runs as alive. */
  private onHeartbeat(): void {
    for (const run of this.live.values()) {
      run.recordProgress();
      if (run.storeProblem) this.changed(run);
    }
    if (this.live.size > 0) {
      // The error is ignored here, because `writeBatch` already reports a failing store.
      this.store.touch([...this.live.keys()], Date.now()).catch(() => {});
      return;
    }
    clearInterval(this.heartbeat);
    this.heartbeat = undefined;
  }

  /** Reads a run that any process has stored or left in the backlog. */
  async read(runId: string): Promise<StoredRun | undefined> {
    const waiting = await this.backlog.readRun(runId);
    if (!waiting) return this.store.read(runId);
    const kept = { events: waiting, seenAt: waiting.at(-1)?.time ?? 0 };
    if (waiting.some(({ type }) => type === 'run-ended')) return kept;
    // The store may have come back while the run went on.
    const stored = await this.store.read(runId).catch(() => undefined);
    return stored && stored.events.length >= waiting.length ? stored : kept;
  }

  /** Brings the store up to date, and returns the spend that is still in the backlog. Throws if it can't be written. */
  async unstoredSpend(): Promise<Spend[]> {
    await this.sync();
    if (this.lastProblem) throw new Error(this.lastProblem);
    const waiting = await this.backlog.readSpend();
    // Spend that the store rejects never releases its reservation, so other calls would wait for ever.
    if (this.catchUpProblem && waiting.some(({ reservationId }) => reservationId)) throw new Error(this.catchUpProblem);
    return waiting;
  }

  /** Aborts the active runs, and waits for them to be recorded. */
  async close(): Promise<void> {
    this.closed = true;
    clearTimeout(this.cancellationTimer);
    const runs = [...this.live.values()];
    const reason = new JustPromptError('interrupted', 'just-prompt was stopped before the answer ended. Ask again.');
    for (const run of runs) run.cancel(reason);
    const recorded = Promise.all(runs.map((run) => run.done)).then(() => this.flush());
    await waitAtMost(Promise.all([recorded, this.catchingUp]), CLOSE_TIMEOUT_MS);
    clearInterval(this.heartbeat);
    clearTimeout(this.catchUpTimer);
    await Promise.all([...this.live.values()].map((run) => this.keepUnsaved(run, run.events.length)));
    await Promise.all([this.keepUnsavedSpend(), this.keepWritingSpend()]);
  }

  /** The process may exit before a slow write ends, so its spend goes to a file, which is deleted if it succeeds. */
  private async keepWritingSpend(): Promise<void> {
    const { writing, writingSpend } = this;
    if (writingSpend.length === 0) return;
    this.writingSpend = [];
    const file = await this.backlog.addSpend(writingSpend);
    writing?.then(() => (file && !this.lastProblem ? rm(file) : undefined)).catch(() => {});
  }
}
