import type { ContentfulStatusCode } from 'hono/utils/http-status';
import { type ErrorKind, JustPromptError, toFailure } from '../../atoms/shared/errors.js';
import type { Context } from '../../engine/context.js';

type Verdict = [status: ContentfulStatusCode, type: string, retry: boolean, code?: string];

/** A provider's refusal of the server's key is a 502: a 401 would tell callers that their own token is wrong. */
const VERDICTS: Record<ErrorKind, Verdict> = {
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

/** A refusal that says more than its kind does. */
export class HttpError extends JustPromptError {
  /** Makes a refusal with a status, and perhaps the parameter at fault and a code of its own. */
  constructor(
    readonly status: ContentfulStatusCode,
    message: string,
    readonly more: { param?: string; code?: string; headers?: Record<string, string> } = {},
  ) {
    super('invalid_input', message);
  }
}

/** Anything thrown as a response in OpenAI's shape, without secrets. */
export function describeError({ log, redact }: Context, error: unknown) {
  const { kind, message } = toFailure(error);
  if (kind === 'internal') log.error((error as Error | undefined)?.stack ?? message);
  const [status, type, retry, code = kind] = VERDICTS[kind];
  const own = error instanceof HttpError ? error : undefined;
  // OpenAI's clients heed this. The router has made its attempts already, and theirs would multiply them.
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
