import { JustPromptError } from './errors.js';
import { LIMITS } from './limits.js';
import { abortError, onAbort } from './waiting.js';

/** Limits the number of concurrent calls to one provider, and queues the rest in order of arrival. */
export class Limiter {
  private running = 0;
  private readonly waiting = new Set<() => void>();

  constructor(
    private readonly name: string,
    private readonly maxConcurrent: number,
  ) {}

  /** Runs `work` as soon as the concurrency limit allows. */
  async run<T>(signal: AbortSignal, work: () => Promise<T>): Promise<T> {
    if (signal.aborted) throw abortError(signal);
    if (this.running < this.maxConcurrent) this.running++;
    else await this.queue(signal);
    try {
      return await work();
    } finally {
      // The permit goes directly to the next waiting call, so that a new call can't jump the queue.
      const [next] = this.waiting;
      if (next) next();
      else this.running--;
    }
  }

  /** Waits until a running call finishes and hands over its permit. */
  private queue(signal: AbortSignal): Promise<void> {
    if (this.waiting.size >= LIMITS.queuedCalls) {
      const message = `${this.name} has ${LIMITS.queuedCalls} calls waiting, which is the limit. Try again shortly, or raise --concurrency.`;
      throw new JustPromptError('busy', message, { retryAfterMs: 1000 });
    }
    return new Promise((resolve, reject) => {
      const enter = () => {
        this.waiting.delete(enter);
        stop();
        resolve();
      };
      this.waiting.add(enter);
      const stop = onAbort(signal, () => {
        this.waiting.delete(enter);
        reject(abortError(signal));
      });
    });
  }
}
