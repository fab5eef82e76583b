import { setImmediate as nextTurn } from 'node:timers/promises';
import { JustPromptError, messageOf } from '../../atoms/shared/errors.js';
import { sleep, waitAtMost } from '../../atoms/shared/waiting.js';
import type { TopicEvent, Topics } from '../../atoms/store/topics.js';
import type { Context } from '../../engine/context.js';
import type { Leases } from './leases.js';

const POLL_MS = 100;
const STORE_RETRY_MS = 1000;
const MAX_HEARTBEAT_MS = 1000;
const MAX_BACKOFF_MS = 60_000;
const CLOSE_TIMEOUT_MS = 1000;
/** A replica claims about as many events as it handles in this time, so that slow work is shared event by event. */
const BATCH_MS = 100;
const MAX_BATCH_SIZE = 100;

/** What a replica works with. */
interface ReplicaSetup {
  context: Context;
  topics: Topics;
  leases: Leases;
  name: string;
  retries: number;
  backoffMs: number;
  leaseMs: number;
}

/** One running copy of a consumer. It claims events, gives them to the handler, and records how far it has come. */
export class Replica {
  /** Settles when the replica has stopped. */
  readonly done: Promise<void>;
  private readonly stopping = new AbortController();
  /** The first event of the lease that is not finished. */
  private unfinished?: number;
  private heartbeat?: NodeJS.Timeout;
  /** True once the client has closed, after which the store must not be opened again. */
  private isClosed = false;

  constructor(
    private readonly setup: ReplicaSetup,
    private readonly handler: (event: TopicEvent) => unknown,
  ) {
    this.done = this.consume();
  }

  /** Takes no further event. */
  stop(): void {
    this.stopping.abort();
  }

  /** Stops, waits briefly for the handler, and leaves what is unfinished to other replicas. */
  async close(): Promise<void> {
    this.stop();
    await waitAtMost(this.done, CLOSE_TIMEOUT_MS).catch(() => {});
    this.isClosed = true;
    clearInterval(this.heartbeat);
    if (this.unfinished !== undefined) await waitAtMost(this.setup.leases.release(this.unfinished), CLOSE_TIMEOUT_MS);
  }

  private get isStopped(): boolean {
    return this.stopping.signal.aborted || this.setup.context.runs.closed;
  }

  private pause(ms: number): Promise<void> {
    return sleep(ms, this.stopping.signal).catch(() => {});
  }

  private async consume(): Promise<void> {
    const { context, leases, name } = this.setup;
    let size = 1;
    let hasWarned = false;
    while (!this.isStopped) {
      try {
        const events = await leases.claim(size);
        const began = performance.now();
        if (events) await this.handleBatch(events);
        const affordable = Math.floor((BATCH_MS * (events?.length ?? 0)) / (performance.now() - began + 1));
        size = Math.max(1, Math.min(affordable, size * 2, MAX_BATCH_SIZE));
        hasWarned = false;
        // SQLite and the memory store answer without I/O, so a long backlog would otherwise starve the event loop.
        await (events ? nextTurn() : this.pause(POLL_MS));
      } catch (error) {
        if (this.isStopped) return;
        // Waiting doesn't help if the consumer was deleted or replaced. The store's own errors have a cause.
        if (error instanceof JustPromptError && ['not_found', 'invalid_input'].includes(error.kind) && !error.cause)
          throw error;
        if (!hasWarned) context.log.warning(`The consumer "${name}" is waiting for the log. ${messageOf(error)}`);
        hasWarned = true;
        await this.pause(STORE_RETRY_MS);
      }
    }
  }

  /** Handles the events of a lease in order, and keeps the lease alive meanwhile. */
  private async handleBatch(events: TopicEvent[]): Promise<void> {
    if (this.isClosed) return;
    const { leases, leaseMs } = this.setup;
    let [isHeld, isRenewing] = [true, false];
    const renew = async () => {
      if (isRenewing || this.unfinished === undefined) return;
      isRenewing = true;
      // While the store is down, no other replica can take the lease either.
      if (!(await leases.renew(this.unfinished).catch((error) => error?.kind !== 'not_found'))) isHeld = false;
      isRenewing = false;
    };
    this.heartbeat = setInterval(renew, Math.min(leaseMs / 3, MAX_HEARTBEAT_MS));
    try {
      this.unfinished = events[0]?.offset;
      for (const [index, event] of events.entries()) {
        if (!(await this.handle(event, () => isHeld && !this.isStopped))) break;
        this.unfinished = events[index + 1]?.offset;
      }
    } finally {
      clearInterval(this.heartbeat);
      const { unfinished } = this;
      this.unfinished = undefined;
      if (!this.isClosed) await leases.release(unfinished);
    }
  }

  /** Tries an event until it is handled or set aside. Returns false if it is still due. */
  private async handle(event: TopicEvent, mayGoOn: () => boolean): Promise<boolean> {
    const { context, topics, name, retries, backoffMs } = this.setup;
    for (let attempts = 1; mayGoOn(); attempts++) {
      try {
        await this.handler(structuredClone(event));
        // Closing the client aborts the handler's calls, which may then have returned without an answer.
        return !context.runs.closed;
      } catch (thrown) {
        if (context.runs.closed) return false;
        if (attempts > retries) {
          const error = context.redact.message(messageOf(thrown));
          await topics.addFailure(name, { event, error, attempts, time: Date.now() });
          context.log.warning(`The consumer "${name}" set aside the event at offset ${event.offset}: ${error}`);
          return true;
        }
      }
      await this.pause(Math.min(backoffMs * 2 ** Math.min(attempts - 1, 30), Math.max(backoffMs, MAX_BACKOFF_MS)));
    }
    return false;
  }
}
