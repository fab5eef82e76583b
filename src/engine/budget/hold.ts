import { randomUUID } from 'node:crypto';
import type { Quote } from '../../atoms/cost/quote.js';
import { thisProcess } from '../../atoms/shared/processes.js';
import { estimateTextTokens } from '../../atoms/shared/tokens.js';
import { waitAtMost } from '../../atoms/shared/waiting.js';
import type { Reservation, Reservations } from '../../atoms/store/types.js';
import { HEARTBEAT_MS } from '../runs/liveness.js';

/** How long a failed request waits for its reservation to be released. */
const RELEASE_TIMEOUT_MS = 1000;

/** A request that is about to be sent, and what it may cost. Without a price, its costs are 0. */
export interface PricedRequest {
  model: string;
  owner?: string;
  quote: Quote;
  inputTokens: number;
  inputCostUsd: number;
  maxCostUsd: number;
}

/** One request's reservation, which this process keeps alive until the request ends. */
export class Hold {
  readonly id = randomUUID();
  /** What has arrived of the answer. It is part of the estimate that counts if this process is killed. */
  reply = { output: '' };
  private heartbeat?: NodeJS.Timeout;

  constructor(
    private readonly reservations: Reservations,
    readonly request: PricedRequest,
    private readonly onEnd: () => void,
  ) {}

  private reservation(): Reservation {
    const { model, owner, quote, inputTokens, maxCostUsd } = this.request;
    const outputTokens = estimateTextTokens(this.reply.output);
    const costUsd = quote.costOf({ inputTokens, outputTokens });
    const estimate = { time: Date.now(), model, owner, inputTokens, outputTokens, costUsd };
    return { id: this.id, maxCostUsd, holder: thisProcess(), estimate };
  }

  /** Reserves the money, unless spend and other reservations have reached `limitUsd`. */
  async take(limitUsd: number): Promise<boolean> {
    if (!(await this.reservations.add(this.reservation(), limitUsd))) return false;
    this.repeat(() => this.reservations.renew(this.reservation()));
    return true;
  }

  /** Runs `work` at each heartbeat, in place of any earlier work. A beat is skipped while the last one is unanswered. */
  private repeat(work: () => Promise<void>): void {
    let busy = false;
    clearInterval(this.heartbeat);
    this.heartbeat = setInterval(async () => {
      if (busy) return;
      busy = true;
      // The run log already reports a store that fails.
      await work().catch(() => {});
      busy = false;
    }, HEARTBEAT_MS).unref();
  }

  /** Ends a request that was charged. The write of its spend deletes the reservation. */
  settle(): void {
    clearInterval(this.heartbeat);
    this.onEnd();
  }

  /** Ends a request that cost nothing. If the store fails, the release is tried again. */
  async release(): Promise<void> {
    const release = () => this.reservations.release(this.id).then(() => this.settle());
    this.repeat(release);
    await waitAtMost(release(), RELEASE_TIMEOUT_MS).catch(() => {});
  }

  /** Stops the heartbeats and the retries, because the store is about to be closed. */
  stop(): void {
    clearInterval(this.heartbeat);
  }
}
