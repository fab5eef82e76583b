import type { Redactor } from '../../atoms/settings/redact.js';
import { JustPromptError, messageOf } from '../../atoms/shared/errors.js';
import type { StoredEvent } from '../../atoms/shared/events.js';
import type { Logger } from '../../atoms/shared/logger.js';
import { waitAtMost } from '../../atoms/shared/waiting.js';
import { createMemoryStore } from '../../atoms/store/memory-store.js';
import type { RunStore, Spend, SpendTotal, StoredRun } from '../../atoms/store/types.js';

/** How long an unreported event may wait, so that it can share a transaction with later events. */
const BATCH_MS = 25;
/** How often partial text is stored, and other processes are told that this one is alive. */
const HEARTBEAT_MS = 2000;
/** How long an answer waits for an unresponsive store. */
const STORE_TIMEOUT_MS = 5000;
/** The server must exit within two seconds of being closed. */
const CLOSE_TIMEOUT_MS = 1200;
const MAX_UNSAVED_SPEND = 100_000;

/** The parts of a running `Run` that the log uses. */
interface LoggedRun {
  readonly id: string;
  readonly events: StoredEvent[];
  readonly done: Promise<void>;
  storeProblem?: string;
  recordProgress(): void;
  cancel(reason: JustPromptError): void;
}

/**
 * Writes the events of active runs to the store in batches. A store failure causes a warning, and never fails a run.
 */
export class RunLog<Run extends LoggedRun> {
  /** The runs that are active in this process. */
  readonly live = new Map<string, Run>();
  /** The number of events already stored for each run. */
  private readonly saved = new WeakMap<Run, number>();
  private readonly dirty = new Set<Run>();
  /** Holds finished runs that could not be written to the store. */
  private readonly fallbackStore = createMemoryStore();
  private unsavedSpend: Spend[] = [];
  private writing?: Promise<void>;
  private next?: Promise<void>;
  private batch?: NodeJS.Timeout;
  private heartbeat?: NodeJS.Timeout;
  private lastProblem?: string;
  private closed = false;

  constructor(
    readonly store: RunStore,
    private readonly log: Logger,
    private readonly redact: Redactor,
  ) {}

  /** Registers a new run. */
  open(run: Run): void {
    if (this.closed) throw new JustPromptError('cancelled', 'just-prompt has been closed, and takes no new run.');
    this.live.set(run.id, run);
    this.heartbeat ??= setInterval(() => this.onHeartbeat(), HEARTBEAT_MS).unref();
  }

  /** Schedules a write for a run that has new events. */
  changed(run: Run): void {
    this.dirty.add(run);
    this.batch ??= setTimeout(() => this.write(), BATCH_MS);
  }

  /** Records the spend of a paid request. It is written together with the next event. */
  spent(spend: Spend): void {
    if (this.unsavedSpend.length < MAX_UNSAVED_SPEND) this.unsavedSpend.push(spend);
  }

  /** Removes a finished run from `live`, once it can be read from the store or the fallback store. */
  async end(run: Run): Promise<void> {
    // Waiting one turn of the event loop lets runs that end together share one transaction.
    if (this.live.size > 1) await new Promise((resolve) => setImmediate(resolve));
    await this.flush();
    if (this.saved.get(run) !== run.events.length) {
      run.storeProblem ??= 'its store is not answering.';
      await this.fallbackStore.append(run.events, []);
    }
    this.live.delete(run.id);
  }

  /** Waits until all events so far are written, or the store has failed or timed out. */
  async flush(): Promise<void> {
    const written = this.dirty.size > 0 ? this.write() : this.writing;
    if (written) await waitAtMost(written, STORE_TIMEOUT_MS);
  }

  /** Starts a write. If one is in progress, all callers share a single write that follows it. */
  private write(): Promise<void> {
    if (!this.writing) {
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
   * Writes the new events of each changed run. Events that fail are retried with the run's next event, so the log has
   * no gaps.
   */
  private async writeBatch(): Promise<void> {
    clearTimeout(this.batch);
    this.batch = undefined;
    const runs = [...this.dirty].map((run) => ({ run, count: run.events.length }));
    const events = runs.flatMap(({ run }) => run.events.slice(this.saved.get(run) ?? 0));
    const spend = this.unsavedSpend;
    this.dirty.clear();
    this.unsavedSpend = [];
    let problem: string | undefined;
    try {
      await this.store.append(events, spend);
      for (const { run, count } of runs) this.saved.set(run, count);
    } catch (error) {
      this.unsavedSpend = spend.concat(this.unsavedSpend);
      problem = this.redact.message(messageOf(error));
    }
    for (const { run } of runs) run.storeProblem = problem;
    if (problem && problem !== this.lastProblem) this.log.warning(`Runs are kept in memory only. ${problem}`);
    this.lastProblem = problem;
  }

  /** Stores partial text, and marks the active runs as alive. */
  private onHeartbeat(): void {
    for (const run of this.live.values()) run.recordProgress();
    if (this.live.size > 0) {
      // The error is ignored here, because `writeBatch` already reports a failing store.
      this.store.touch([...this.live.keys()], Date.now()).catch(() => {});
      return;
    }
    clearInterval(this.heartbeat);
    this.heartbeat = undefined;
  }

  /** Reads a run that has finished in this process, or that any process has stored. */
  async read(runId: string): Promise<StoredRun | undefined> {
    return (await this.fallbackStore.read(runId)) ?? this.store.read(runId);
  }

  /**
   * Returns the spend of all owners since a day, including spend that is not stored yet. If the store fails, only the
   * unsaved spend is counted.
   */
  async spendSince(sinceDay: string): Promise<SpendTotal[]> {
    await this.flush();
    const unsaved = createMemoryStore();
    await unsaved.append([], this.unsavedSpend);
    const stored = await this.store.spend({ sinceDay }).catch((error) => {
      this.log.warning(`The budget counts this process's spend alone. ${messageOf(error)}`);
      return [];
    });
    return [...stored, ...(await unsaved.spend({ sinceDay }))];
  }

  /** Aborts the active runs, and waits for them to be recorded. */
  async close(): Promise<void> {
    this.closed = true;
    const runs = [...this.live.values()];
    const reason = new JustPromptError('interrupted', 'just-prompt was stopped before the answer ended. Ask again.');
    for (const run of runs) run.cancel(reason);
    const recorded = Promise.all(runs.map((run) => run.done)).then(() => this.flush());
    await waitAtMost(recorded, CLOSE_TIMEOUT_MS);
    clearInterval(this.heartbeat);
  }
}
