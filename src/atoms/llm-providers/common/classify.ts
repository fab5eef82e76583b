import { type ErrorKind, JustPromptError } from '../../shared/errors.js';
import type { Connection, ModelRequest } from '../types.js';
import { type ProviderApiError, retryAfterMs } from './api-error.js';
import { filesOf } from './conversation.js';
import { matchesKind, mentionsAttachment } from './error-messages.js';
import { type Fallback, fallbacksFor, type SentRequest } from './refusals.js';

/** A provider's error, with what the engine needs to decide whether to send the request again. */
export class ProviderError extends JustPromptError {
  /** The changes that may get the request accepted, the most likely first. */
  readonly fallbacks: Fallback[];
  /** True if the same request would fail again, whatever the error's kind suggests. */
  readonly permanent: boolean;

  constructor(kind: ErrorKind, message: string, cause: ProviderApiError, fallbacks: Fallback[]) {
    super(kind, message, {
      retryAfterMs: kind === 'rate_limit' || kind === 'server' ? retryAfterMs(cause) : undefined,
      refused: fallbacks.find(({ without }) => without)?.without,
      cause,
    });
    this.fallbacks = fallbacks;
    this.permanent = cause.headers?.get('x-should-retry') === 'false' || exceedsRateLimitAlone(cause);
  }
}

/** Whether one request is larger than the account's tokens per minute, so that no wait would help. */
function exceedsRateLimitAlone({ message }: ProviderApiError): boolean {
  return /request too large.*tokens per min/i.test(message);
}

/**
 * Whether a 429 from Gemini means a daily or zero quota, which a short wait won't fix. Its message is the same as for a
 * rate limit.
 */
function isQuotaExhausted({ details, message }: ProviderApiError): boolean {
  return /PerDay/.test(JSON.stringify(details.map((detail) => detail.violations))) || /\blimit: 0\b/.test(message);
}

/** Decides the error kind. An error can match several kinds, so the order of the checks matters. */
function kindOf(error: ProviderApiError, request?: ModelRequest): ErrorKind {
  const { status } = error;
  const text = `${error.codes} ${error.message}`;
  if (status === 402 || matchesKind(text, 'quota') || (status === 429 && isQuotaExhausted(error))) return 'quota';
  if (status === 429 || matchesKind(error.codes, 'rate_limit') || exceedsRateLimitAlone(error)) return 'rate_limit';
  if (status === 413 || matchesKind(text, 'context_overflow')) return 'context_overflow';
  if (status === 401) return 'auth';
  if (request && (status ?? 400) < 500 && matchesKind(text, 'unknown_model')) return 'unknown_model';
  if (request && matchesKind(text, 'blocked')) return 'blocked';
  if (request && filesOf(request).length > 0 && mentionsAttachment(text) && matchesKind(text, 'unsupported'))
    return 'unsupported';
  if (status === 403 || matchesKind(text, 'auth')) return 'auth';
  if (status === undefined) return /invalid_/.test(error.codes) ? 'bad_request' : 'server';
  // llama.cpp's server answers 500 when it rejects tools, and its message then mentions `--jinja`.
  return (status >= 500 && !/--jinja/.test(text)) || status === 408 || status === 498 ? 'server' : 'bad_request';
}

/** Returns the provider's base URL without any credentials, for use in messages. */
export function addressOf({ baseUrl }: Connection): string {
  if (!URL.canParse(baseUrl)) return 'its address, which is no URL';
  const { protocol, host, pathname } = new URL(baseUrl);
  return `${protocol}//${host}${pathname}`.replace(/\/$/, '');
}

function causeAndNextStep(
  kind: ErrorKind,
  error: ProviderApiError,
  connection: Connection,
  model = '',
): [what: string, next: string] {
  const { name, key, keyVariable = 'its key' } = connection;
  switch (kind) {
    case 'auth':
      if (key && error.status === 403) return ['refused access', `Check what ${keyVariable} may use, and from where`];
      return key ? ['refused the key', `Check ${keyVariable}`] : ['wants a key', `Set ${keyVariable}`];
    case 'quota':
      return ['has no credit or quota left', 'Check the plan and billing of the account, or use another provider'];
    case 'rate_limit':
      if (exceedsRateLimitAlone(error))
        return ['allows fewer tokens a minute than this request needs', "Send less, or raise the account's limit"];
      return ['is limiting the rate of requests', 'Wait and try again, or lower --concurrency'];
    case 'unknown_model': {
      const pull = name === 'ollama' ? 'Fetch it with `ollama pull`, or pick' : 'Pick';
      return [`has no model "${model}"`, `${pull} a name from list_models or \`just-prompt models ${name}\``];
    }
    case 'context_overflow':
      return ["can't take a prompt this long", 'Shorten it, attach less, or use a model with a larger window'];
    case 'unsupported':
      return [`can't take this attachment with ${model}`, 'Leave it out, or use a model that reads it'];
    case 'server':
      return ['failed', 'Try again later, or use another provider'];
    default: {
      const wrongAddress = [200, 404, 405].includes(error.status ?? 0) && connection.customUrl;
      const next = wrongAddress ? `Check that ${addressOf(connection)} is the API's address` : undefined;
      return ['refused the request', next ?? 'Change what it names, or use another model'];
    }
  }
}

/** Converts a provider's error to a `JustPromptError` with a kind, the provider's message and the next step. */
export function classify(
  error: ProviderApiError,
  connection: Connection,
  request?: ModelRequest,
  sent: SentRequest = { url: '' },
): JustPromptError {
  const kind = kindOf(error, request);
  const [what, next] = causeAndNextStep(kind, error, connection, request?.model);
  const status = error.status ? ` (HTTP ${error.status})` : '';
  const detail = error.message ? `: ${error.message.replace(/\.$/, '')}` : '';
  const fallbacks = request ? fallbacksFor(error, kind, request, { ...sent, customUrl: connection.customUrl }) : [];
  return new ProviderError(kind, `${connection.name} ${what}${status}${detail}. ${next}.`, error, fallbacks);
}
