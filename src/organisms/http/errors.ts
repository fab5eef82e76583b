import type { ContentfulStatusCode } from 'hono/utils/http-status';
import { type ErrorKind, JustPromptError, toFailure } from '../../atoms/shared/errors.js';
import type { Context } from '../../engine/context.js';

type ErrorResponse = [status: ContentfulStatusCode, type: string, retry: boolean, code?: string];

/**
 * The response for each kind of error. A provider rejecting the server's key is a 502, because a 401 would tell callers
 * that their own token is wrong.
 */
const ERROR_RESPONSES: Record<ErrorKind, ErrorResponse> = {
  invalid_input: [400, 'invalid_request_error', false],
  bad_request: [400, 'invalid_request_error', false],
  unsupported: [400, 'invalid_request_error', false],
  limit: [400, 'invalid_request_error', false],
  context_overflow: [400, 'invalid_request_error', false, 'context_length_exceeded'],
  blocked: [400, 'invalid_request_error', false, 'content_filter'],
  denied: [403, 'permission_error', false],
  not_found: [404, 'invalid_request_error', false],
  unknown_model: [404, 'invalid_request_error', false, 'model_not_found'],
  rate_limit: [429, 'rate_limit_error', true, 'rate_limit_exceeded'],
  busy: [429, 'rate_limit_error', true],
  quota: [429, 'insufficient_quota', false, 'insufficient_quota'],
  budget: [429, 'insufficient_quota', false],
  internal: [500, 'server_error', false],
  auth: [502, 'server_error', false, 'provider_auth'],
  empty: [502, 'server_error', false],
  invalid_answer: [502, 'server_error', false],
  tool_failed: [502, 'server_error', false],
  network: [502, 'server_error', false],
  cut_stream: [502, 'server_error', false],
  server: [502, 'server_error', false],
  not_ready: [503, 'server_error', false],
  cancelled: [503, 'server_error', true],
  interrupted: [503, 'server_error', true],
  timeout: [504, 'server_error', false],
};

/** An error with its own HTTP status, instead of the status that its kind maps to. */
export class HttpError extends JustPromptError {
  /** `more` can name the invalid parameter, and set an error code and response headers. */
  constructor(
    readonly status: ContentfulStatusCode,
    message: string,
    readonly more: { param?: string; code?: string; headers?: Record<string, string> } = {},
  ) {
    super('invalid_input', message);
  }
}

/** Converts any thrown value to an error response in OpenAI's format, with secrets redacted. */
export function describeError({ log, redact }: Context, error: unknown) {
  const { kind, message } = toFailure(error);
  if (kind === 'internal') log.error((error as Error | undefined)?.stack ?? message);
  const [status, type, retry, code = kind] = ERROR_RESPONSES[kind];
  const own = error instanceof HttpError ? error : undefined;
  // OpenAI's clients obey this header. The engine has already retried, and client retries would multiply the attempts.
  const headers: Record<string, string> = { 'x-should-retry': String(retry), ...own?.more.headers };
  if (retry) headers['retry-after'] = String(Math.ceil(((error as JustPromptError).retryAfterMs || 1000) / 1000));
  const fields = {
    message: redact.message(message),
    type,
    param: own?.more.param ?? null,
    code: own?.more.code ?? code,
  };
  return { status: own?.status ?? status, headers, body: { error: fields } };
}
