import { JustPromptError } from '../../atoms/shared/errors.js';
import { Limiter } from '../../atoms/shared/limiter.js';
import { abortable, abortError, waitAtMost } from '../../atoms/shared/waiting.js';
import { dayOf } from '../../atoms/store/spend.js';
import type { Reservations, RunStore, Spend } from '../../atoms/store/types.js';
import { createDeadHolderFinder } from './dead-holders.js';
import { Hold, type PricedRequest } from './hold.js';
import { budgetSpentError, inputTooCostlyError, logFailedError } from './refusals.js';

/** Input tokens are only estimated, so their cost may be this much above what is left. */
const INPUT_TOLERANCE_USD = 0.01;
/** How often a waiting request looks for room that another process has made. It starts sooner, and backs off to this. */
const MAX_POLL_MS = 250;
/** The built-in stores report their own timeouts. This one is for a store that never answers. */
const STORE_TIMEOUT_MS = 35_000;
/** A wait for room is reported once it has lasted this long. */
const LONG_WAIT_MS = 1000;

type PricedInput = Pick<PricedRequest, 'model' | 'inputTokens' | 'inputCostUsd'>;
const FREE_INPUT: PricedInput = { model: '', inputTokens: 0, inputCostUsd: 0 };

/** The parts of the run log that the budget uses. */
interface SpendLog {
  store: RunStore;
  unstoredSpend(): Promise<Spend[]>;
}

function sum(amounts: (number | undefined)[]): number {
  // Rounding removes floating-point noise, so that ten times $0.10 reaches $1.
  return Number(amounts.reduce((total: number, usd) => total + (usd || 0), 0).toFixed(9));
}

/**
 * Keeps a day's spend within `--daily-budget`. A request may start while the spend and the reservations of all processes
 * are below the budget, so that only the last one to start can take the day over it.
 */
export class Budget {
  /** Requests take turns, so that they start in order and only one of them polls the log. */
  private readonly queue = new Limiter('The daily budget', 1);
  private readonly findDead = createDeadHolderFinder();
  private readonly holds = new Set<Hold>();
  private lastFailure?: JustPromptError;
  private waitingForRoom = false;
  private wake = () => {};

  constructor(
    private readonly budgetUsd: number,
    private readonly log: SpendLog,
    private readonly reservations: Reservations,
  ) {}

  /** Waits for room, and reserves the most that a request can cost. It throws if the request must not be sent. */
  async reserve(request: PricedRequest, signal: AbortSignal, onLongWait: () => void): Promise<Hold> {
    const hold: Hold = new Hold(this.reservations, request, () => {
      this.holds.delete(hold);
      this.wake();
    });
    const { lastFailure } = this;
    const admit = () => {
      // Requests that queued behind a failure share it, so that the store's timeouts don't add up.
      if (this.lastFailure !== lastFailure) throw this.lastFailure;
      return this.admit(hold, signal);
    };
    const timer = setInterval(() => {
      if (!this.waitingForRoom) return;
      clearInterval(timer);
      onLongWait();
    }, LONG_WAIT_MS);
    try {
      await (request.maxCostUsd > 0 ? this.queue.run(signal, admit) : admit());
      return hold;
    } finally {
      clearInterval(timer);
    }
  }

  private async admit(hold: Hold, signal: AbortSignal): Promise<void> {
    for (let pollMs = 5; ; pollMs = Math.min(pollMs * 2, MAX_POLL_MS)) {
      const woken = new Promise<void>((resolve) => {
        if (hold.request.maxCostUsd > 0) this.wake = resolve;
      });
      const { limitUsd, hasRoom } = await this.check(hold.request, signal);
      if (hasRoom && (await this.take(hold, limitUsd, signal))) return;
      await abortable(waitAtMost(woken, pollMs * (0.5 + Math.random() / 2)), signal);
    }
  }

  /** Returns the error that a request would get now, without reserving anything. By default its input is free. */
  async refusalOf(input: PricedInput = FREE_INPUT): Promise<JustPromptError | undefined> {
    try {
      await this.check({ ...input, maxCostUsd: 0 }, new AbortController().signal);
      return undefined;
    } catch (error) {
      if (error instanceof JustPromptError) return error;
      throw error;
    }
  }

  /** Throws if the day's spend rules a request out. Otherwise it gives the limit under which the store may reserve. */
  private async check(
    request: PricedInput & { maxCostUsd: number },
    signal: AbortSignal,
  ): Promise<{ limitUsd: number; hasRoom: boolean }> {
    const { budgetUsd } = this;
    const { totals, unstoredUsd, reservedUsd } = await this.useLog(this.readToday(), signal);
    const storedUsd = sum(totals.map(({ costUsd }) => costUsd));
    const spentUsd = sum([storedUsd, unstoredUsd]);
    if (spentUsd >= budgetUsd) throw budgetSpentError(spentUsd, budgetUsd, totals);
    const leftUsd = sum([budgetUsd, -spentUsd]);
    const excessUsd = Math.max(0, sum([request.inputCostUsd, -INPUT_TOLERANCE_USD]));
    if (excessUsd > leftUsd) throw inputTooCostlyError(request, leftUsd, budgetUsd);
    // A request that reserves nothing takes no room, and need not wait for any.
    if (request.maxCostUsd === 0) return { limitUsd: Number.MAX_SAFE_INTEGER, hasRoom: true };
    // The input must also fit beside the reservations. With none, the checks above have let the request through.
    const limitUsd = budgetUsd - unstoredUsd - (reservedUsd > 0 ? excessUsd : 0);
    this.waitingForRoom = storedUsd + reservedUsd >= limitUsd;
    return { limitUsd, hasRoom: !this.waitingForRoom };
  }

  private async readToday() {
    const unstored = await this.log.unstoredSpend();
    const held = await this.reservations.list();
    const dead = this.findDead(held);
    for (const reservation of dead) await this.reservations.abandon(reservation);
    const sinceDay = dayOf(Date.now());
    return {
      totals: await this.log.store.spend({ sinceDay }),
      unstoredUsd: sum(unstored.filter(({ time }) => dayOf(time) >= sinceDay).map(({ costUsd }) => costUsd)),
      reservedUsd: sum(held.filter((each) => !dead.includes(each)).map(({ maxCostUsd }) => maxCostUsd)),
    };
  }

  private async take(hold: Hold, limitUsd: number, signal: AbortSignal): Promise<boolean> {
    const taking = hold.take(limitUsd);
    this.holds.add(hold);
    try {
      const taken = await this.useLog(taking, signal);
      if (!taken) this.holds.delete(hold);
      return taken;
    } catch (error) {
      // The reservation may have been stored all the same, or may be stored yet.
      void taking.catch(() => true).then(() => hold.release());
      throw error;
    }
  }

  /** Waits for the log. If it fails, nobody knows what is left, so the request is refused. */
  private async useLog<T>(work: Promise<T>, signal: AbortSignal): Promise<T> {
    try {
      const result = await waitAtMost(abortable(work, signal), STORE_TIMEOUT_MS);
      if (result === undefined) throw new Error('It is not answering.');
      return result;
    } catch (error) {
      if (signal.aborted) throw abortError(signal);
      this.lastFailure = logFailedError(error);
      throw this.lastFailure;
    }
  }

  /** Stops using the store. Call it once the runs have ended. */
  close(): void {
    for (const hold of this.holds) hold.stop();
  }
}
