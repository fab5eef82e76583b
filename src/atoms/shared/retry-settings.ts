import { JustPromptError } from './errors.js';

const INITIAL_BACKOFF_MS = 400;
const MAX_BACKOFF_MS = 30_000;
const MAX_RETRIES = 100;

/** The client's `retries` and `timeout`, for one function or one call. */
export interface RetrySettings {
  /** How many times a request is sent again after a rate limit, a server or network error, or an empty answer. */
  retries?: number;
  /** Seconds of silence after which a model's call fails. */
  timeout?: number;
}

/** Rejects values that can't work. `owner` names what they were given to, such as "The tool add". */
export function checkRetrySettings(owner: string, { retries, timeout }: RetrySettings): void {
  if (retries !== undefined && !(Number.isInteger(retries) && retries >= 0 && retries <= MAX_RETRIES)) {
    const message = `${owner} has ${retries} retries: give a whole number from 0 to ${MAX_RETRIES}.`;
    throw new JustPromptError('invalid_input', message);
  }
  if (timeout !== undefined && !(timeout > 0))
    throw new JustPromptError('invalid_input', `${owner} has the timeout ${timeout}: give seconds above 0.`);
}

/** The pause after this many earlier retries. Jitter is only ever added, so it is never below `atLeastMs`. */
export function backoffMs(retries: number, atLeastMs = 0): number {
  const backoff = Math.min(INITIAL_BACKOFF_MS * 2 ** retries, MAX_BACKOFF_MS);
  return Math.ceil(Math.max(atLeastMs, backoff) + (Math.random() * backoff) / 2) + 1;
}
