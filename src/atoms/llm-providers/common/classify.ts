import { type ErrorKind, JustPromptError, type Refusable } from '../../shared/errors.js';
import type { Connection, ModelRequest } from '../types.js';
import { type ProviderApiError, retryAfterMs } from './api-error.js';
import { filesOf } from './conversation.js';
import { matchesKind, mentionsAttachment } from './error-messages.js';

/** Matches how providers name each setting in an error. If a message names two settings, the earlier row wins. */
const SETTING_NAMES: [Refusable, RegExp][] = [
  ['temperature', /temperature/i],
  ['topP', /top_?p\b/i],
  ['seed', /seed\b/i],
  ['stop', /\bstop(_?sequences)?\b/i],
  ['reasoning', /reasoning(?!_content)/i],
  ['reasoning', /think/i],
  ['reasoning', /effort/i],
  ['schema', /response_?format/i],
  ['schema', /response_?(json_?)?schema/i],
  ['schema', /text\.format/i],
  ['schema', /output_config\.format/i],
  ['schema', /json[_ ]?(schema|mode|object)/i],
  ['schema', /mime type/i],
  ['schema', /structured output/i],
  ['schema', /output format/i],
  ['schema', /grammar/i],
  ['schema', /schema is too/i],
  ['tools', /\btools\b/i],
  ['tools', /tool[_ ]choice/i],
  ['tools', /tool[_ ]use\b/i],
  ['tools', /tool[_ ]calling/i],
  ['tools', /function[_ ]?calling/i],
  ['tools', /function[_ ]?declarations/i],
  ['tools', /for function/i],
];

/** Returns the request setting that the error complains about, if the request used it. */
function refusedSetting(error: ProviderApiError, request?: ModelRequest): Refusable | undefined {
  // These errors are about the conversation or the model's own output, so dropping a setting would not help.
  if (/tool_use_failed|json_validate_failed/.test(error.codes) || /^messages\b/.test(error.message)) return undefined;
  const given = SETTING_NAMES.filter(([setting]) => request?.[setting] !== undefined);
  // The model's name is removed first, because it may contain a setting's name, as `qwen3-thinking` does.
  const detail = request && request.model.length > 5 ? error.message.replaceAll(request.model, '') : error.message;
  return (given.find(([, pattern]) => pattern.test(error.param)) ??
    given.find(([, pattern]) => pattern.test(detail)))?.[0];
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
  // A single request that exceeds the tokens-per-minute limit can never succeed, so it is not a rate limit.
  if (status === 413 || /^request too large/i.test(error.message)) return 'context_overflow';
  if (status === 429 || matchesKind(error.codes, 'rate_limit')) return 'rate_limit';
  if (matchesKind(text, 'context_overflow')) return 'context_overflow';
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
export function classify(error: ProviderApiError, connection: Connection, request?: ModelRequest): JustPromptError {
  const kind = kindOf(error, request);
  const [what, next] = causeAndNextStep(kind, error, connection, request?.model);
  const status = error.status ? ` (HTTP ${error.status})` : '';
  const detail = error.message ? `: ${error.message.replace(/\.$/, '')}` : '';
  return new JustPromptError(kind, `${connection.name} ${what}${status}${detail}. ${next}.`, {
    retryAfterMs: kind === 'rate_limit' || kind === 'server' ? retryAfterMs(error) : undefined,
    refused: kind === 'bad_request' ? refusedSetting(error, request) : undefined,
    cause: error,
  });
}
