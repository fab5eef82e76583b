import type { RunReport } from './report.js';

/**
 * The category of an error, for programs to branch on.
 *
 * @example
 * ```ts
 * const needsPayment = (kind: ErrorKind) => kind === 'quota' || kind === 'budget';
 * ```
 */
export type ErrorKind =
  | 'auth'
  | 'quota'
  | 'rate_limit'
  | 'unknown_model'
  | 'context_overflow'
  | 'blocked'
  | 'empty'
  | 'timeout'
  | 'network'
  | 'cut_stream'
  | 'server'
  | 'bad_request'
  | 'unsupported'
  | 'not_ready'
  | 'invalid_answer'
  | 'tool_failed'
  | 'invalid_input'
  | 'not_found'
  | 'denied'
  | 'limit'
  | 'busy'
  | 'budget'
  | 'cancelled'
  | 'interrupted'
  | 'internal';

/** An error as plain data, for use in results and the run log. */
export interface Failure {
  kind: ErrorKind;
  message: string;
}

/** The settings that a model may reject, and that the router can then retry without. */
export type Refusable = 'temperature' | 'topP' | 'stop' | 'seed' | 'reasoning' | 'schema' | 'tools';

/** Optional details of a `JustPromptError`. */
export interface ErrorDetails {
  /** How long the provider asked us to wait before retrying. */
  retryAfterMs?: number;
  /** The setting that the provider rejected. The request may succeed without it. */
  refused?: Refusable;
  run?: RunReport;
  cause?: unknown;
}

/**
 * The error class for every expected failure. Its message gives the cause and the next step.
 *
 * @example
 * ```ts
 * try {
 *   await client.promptFromFile({ file: 'missing.md' });
 * } catch (error) {
 *   if (error instanceof JustPromptError) console.error(error.kind, error.message);
 * }
 * ```
 */
export class JustPromptError extends Error {
  override readonly name = 'JustPromptError';
  readonly kind: ErrorKind;
  readonly retryAfterMs?: number;
  readonly refused?: Refusable;
  /** What an LLM function or workflow had done before it failed. */
  readonly run?: RunReport;

  constructor(kind: ErrorKind, message: string, details: ErrorDetails = {}) {
    super(message, details.cause === undefined ? undefined : { cause: details.cause });
    this.kind = kind;
    this.retryAfterMs = details.retryAfterMs;
    this.refused = details.refused;
    this.run = details.run;
  }
}

/** Returns the message of any thrown value. */
export function messageOf(error: unknown): string {
  if (typeof error !== 'object' || error === null) return String(error);
  // Some database and API clients throw plain objects.
  const { message } = error as { message?: unknown };
  if (typeof message === 'string') return message;
  try {
    return JSON.stringify(error);
  } catch {
    return 'An object was thrown.';
  }
}

/** Returns the system error code of a thrown value, such as `ENOENT`. */
export function codeOf(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code === 'string' ? code : undefined;
}

/** Converts any thrown value to a `Failure`. Unexpected errors get the kind `internal`. */
export function toFailure(error: unknown): Failure {
  return { kind: error instanceof JustPromptError ? error.kind : 'internal', message: messageOf(error) };
}
