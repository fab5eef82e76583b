import { JustPromptError } from './errors.js';

/** The longest delay that `setTimeout` supports. A longer one would fire immediately. */
export const MAX_TIMER_MS = 2 ** 31 - 1;

/**
 * Returns the error to throw for an aborted signal: its reason if that is a `JustPromptError`, or else a `cancelled`
 * error.
 */
export function abortError({ reason }: AbortSignal): JustPromptError {
  return reason instanceof JustPromptError ? reason : new JustPromptError('cancelled', 'The call was cancelled.');
}

/**
 * Calls `listener` when the signal aborts, or immediately if it already has. Returns a function that removes the
 * listener.
 */
export function onAbort(signal: AbortSignal | undefined, listener: () => void): () => void {
  if (signal?.aborted) listener();
  else signal?.addEventListener('abort', listener);
  return () => signal?.removeEventListener('abort', listener);
}

/**
 * Waits for a promise, but rejects as soon as the signal aborts. Use it for work that ignores the signal or is shared
 * with other callers.
 */
export function abortable<T>(work: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  if (!signal) return work;
  return new Promise((resolve, reject) => {
    const stop = onAbort(signal, () => reject(abortError(signal)));
    work.then(stop, stop);
    work.then(resolve, reject);
  });
}

/** Resolves to the promise's value, or to undefined after `ms`. The work itself is not cancelled. */
export function waitAtMost<T>(work: Promise<T>, ms: number): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => resolve(undefined), Math.min(ms, MAX_TIMER_MS));
    const stop = () => clearTimeout(timer);
    work.then(stop, stop);
    work.then(resolve, reject);
  });
}

/** Waits for `ms`, and rejects if the signal aborts first. */
export async function sleep(ms: number, signal?: AbortSignal): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  const over = new Promise((resolve) => {
    timer = setTimeout(resolve, Math.min(ms, MAX_TIMER_MS));
  });
  await abortable(over, signal).finally(() => clearTimeout(timer));
}
