import { JustPromptError } from './errors.js';

/** The longest delay that a timer takes; a longer one would fire at once. */
export const MAX_TIMER_MS = 2 ** 31 - 1;

/** The error that ends aborted work: the signal's own where it is one of ours. */
export function abortError({ reason }: AbortSignal): JustPromptError {
  return reason instanceof JustPromptError ? reason : new JustPromptError('cancelled', 'The call was cancelled.');
}

/** Calls `listener` when the signal fires, or now if it has. Returns the function that stops listening. */
export function onAbort(signal: AbortSignal | undefined, listener: () => void): () => void {
  if (signal?.aborted) listener();
  else signal?.addEventListener('abort', listener);
  return () => signal?.removeEventListener('abort', listener);
}

/** Waits for work that may not heed the signal itself, or that others share. */
export function abortable<T>(work: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  if (!signal) return work;
  return new Promise((resolve, reject) => {
    const stop = onAbort(signal, () => reject(abortError(signal)));
    work.then(resolve, reject).finally(stop);
  });
}

/** The work's value, or undefined once the time is up. The work goes on. */
export async function waitAtMost<T>(work: Promise<T>, ms: number): Promise<T | undefined> {
  let timer: NodeJS.Timeout | undefined;
  const timedOut = new Promise<undefined>((resolve) => {
    timer = setTimeout(() => resolve(undefined), Math.min(ms, MAX_TIMER_MS));
  });
  return Promise.race([work, timedOut]).finally(() => clearTimeout(timer));
}

/** Pauses, unless the signal fires first. */
export async function sleep(ms: number, signal?: AbortSignal): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  const over = new Promise((resolve) => {
    timer = setTimeout(resolve, Math.min(ms, MAX_TIMER_MS));
  });
  await abortable(over, signal).finally(() => clearTimeout(timer));
}
