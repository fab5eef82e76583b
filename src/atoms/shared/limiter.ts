import { JustPromptError } from './errors.js';
import { LIMITS } from './limits.js';
import { abortError, onAbort } from './waiting.js';

/** Lets so many calls to one provider run at once, and queues the others in order. */
export class Limiter {
  private running = 0;
  private readonly waiting = new Set<() => void>();

  /** Makes the limiter of the provider with this name. */
  constructor(
    private readonly name: string,
    private readonly maxConcurrent: number,
  ) {}

  /** Runs the work once there is room. */
  async run<T>(signal: AbortSignal, work: () => Promise<T>): Promise<T> {
    if (signal.aborted) throw abortError(signal);
    if (this.running < this.maxConcurrent) this.running++;
    else await this.queue(signal);
    try {
      return await work();
    } finally {
      // The place passes straight to the next in line, so that a newcomer can't jump the queue.
      const [next] = this.waiting;
      if (next) next();
      else this.running--;
    }
  }

  /** Waits for a finished call's place. */
  private queue(signal: AbortSignal): Promise<void> {
    if (this.waiting.size >= LIMITS.queuedCalls) {
      const message = `${this.name} has ${LIMITS.queuedCalls} calls waiting, which is the limit. Try again shortly, or raise --concurrency.`;
      throw new JustPromptError('busy', message, { retryAfterMs: 1000 });
    }
    return new Promise((resolve, reject) => {
      /** Takes the place. */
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
