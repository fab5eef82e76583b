import type { RunReport } from './report.js';

/**
 * What went wrong, as a program can act on it.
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

/** An error as a plain value, fit for a result or the run log. */
export interface Failure {
  kind: ErrorKind;
  message: string;
}

/** The parts of a question that a model may refuse, and that the router can then do without. */
export type Refusable = 'temperature' | 'topP' | 'stop' | 'seed' | 'reasoning' | 'schema' | 'tools';

/** What else is known of an error. */
export interface ErrorDetails {
  /** The provider asked for this pause before the next attempt. */
  retryAfterMs?: number;
  /** The provider refused this part of the question, and may answer without it. */
  refused?: Refusable;
  run?: RunReport;
  cause?: unknown;
}

/**
 * Every expected failure. Its message gives the cause and the next step.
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
  /** What an LLM function or a workflow had done when it failed. */
  readonly run?: RunReport;

  /** Makes an error of a kind. */
  constructor(kind: ErrorKind, message: string, details: ErrorDetails = {}) {
    super(message, details.cause === undefined ? undefined : { cause: details.cause });
    this.kind = kind;
    this.retryAfterMs = details.retryAfterMs;
    this.refused = details.refused;
    this.run = details.run;
  }
}

/** The message of anything thrown. */
export function messageOf(error: unknown): string {
  if (typeof error !== 'object' || error === null) return String(error);
  // Clients of databases and APIs throw plain objects.
  const { message } = error as { message?: unknown };
  if (typeof message === 'string') return message;
  try {
    return JSON.stringify(error);
  } catch {
    return 'An object was thrown.';
  }
}

/** The system's code of anything thrown, such as `ENOENT`. */
export function codeOf(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code === 'string' ? code : undefined;
}

/** Anything thrown, as a plain failure; what we didn't foresee is `internal`. */
export function toFailure(error: unknown): Failure {
  return { kind: error instanceof JustPromptError ? error.kind : 'internal', message: messageOf(error) };
}
