import { type ErrorKind, JustPromptError, type Refusable } from '../../shared/errors.js';
import type { Connection, ModelRequest } from '../types.js';
import { type ProviderApiError, retryAfterMs } from './api-error.js';
import { filesOf } from './conversation.js';

const QUOTA =
  /insufficient[_ ](quota|balance|credits)|blocked_api_access|billing_(error|hard_limit|not_active)|credit balance|credits are depleted|spend(ing)? (limit|cap)|specified (API|workspace API) usage limits/i;
const AUTH = /authentication_error|permission_error|invalid_api_key|api key (not valid|expired)|incorrect api key/i;
const OVERFLOW =
  /context_length_exceeded|exceed_context_size|request_too_large|prompt is too long|maximum (context|prompt) length|exceeds? (the )?(available |model's )?context|input token count.*exceeds|reduce the length of the messages|context length of only|(greater|longer) than the context length|request too large/i;
const UNKNOWN_MODEL =
  /model_not_found|model_decommissioned|model_not_available|DeploymentNotFound|invalid[_ ]model\b|unknown model\b|no such model|not a valid model|unexpected model name format|supported API model names|model not (exist|found)|not_found_error model: |\bmodels?[ /](?:[`'"][^`'"]*[`'"]|\S+) (is |was )?(not found|does not exist|no longer available)/i;
const BLOCKED =
  /content_filter|content_policy_violation|moderation_blocked|invalid_prompt.*flagged|requires moderation/i;
const RATE_LIMIT = /rate_limit|RESOURCE_EXHAUSTED|too_many_requests/i;
const NO_FILES = /image|vision|multimodal|pdf|document|\bfile\b|content must be a string|content\[\]\.type/i;
const LACKS =
  /not support|not enabled|unknown format|n't support|unsupported|only supported|unknown variant|must be a string|no endpoints|missing data/i;

/** How providers name each setting. A message often names two, and then blames the one that is earlier here. */
const SETTINGS: [Refusable, RegExp][] = [
  ['temperature', /temperature/i],
  ['topP', /top_?p\b/i],
  ['seed', /seed\b/i],
  ['stop', /\bstop(_?sequences)?\b/i],
  ['reasoning', /reasoning(?!_content)|think|effort/i],
  [
    'schema',
    /response_?(format|(json_?)?schema)|(text|output_config)\.format|json[_ ]?(schema|mode|object)|mime type|structured output|output format|grammar|schema is too/i,
  ],
  ['tools', /\btools\b|tool[_ ](choice|use\b|calling)|function[_ ]?(calling|declarations)|for function/i],
];

/** The one setting that a refusal blames, if the request has it. */
function refusedSetting(error: ProviderApiError, request?: ModelRequest): Refusable | undefined {
  // These fault the conversation or the model's own output, which no dropped setting mends.
  if (/tool_use_failed|json_validate_failed/.test(error.codes) || /^messages\b/.test(error.message)) return undefined;
  const given = SETTINGS.filter(([setting]) => request?.[setting] !== undefined);
  // A model's name may hold a setting's, as `qwen3-thinking` does.
  const detail = request && request.model.length > 5 ? error.message.replaceAll(request.model, '') : error.message;
  return (given.find(([, named]) => named.test(error.param)) ?? given.find(([, named]) => named.test(detail)))?.[0];
}

/** Whether Gemini's 429 is one that waiting a minute won't mend; its words are the same either way. */
function isQuotaExhausted({ details, message }: ProviderApiError): boolean {
  return /PerDay/.test(JSON.stringify(details.map((detail) => detail.violations))) || /\blimit: 0\b/.test(message);
}

/** What kind of failure a fault is. */
function kindOf(error: ProviderApiError, request?: ModelRequest): ErrorKind {
  const { status } = error;
  const text = `${error.codes} ${error.message}`;
  if (status === 402 || QUOTA.test(text) || (status === 429 && isQuotaExhausted(error))) return 'quota';
  // A request that alone is above the tokens-per-minute limit never passes.
  if (status === 413 || /^request too large/i.test(error.message)) return 'context_overflow';
  if (status === 429 || RATE_LIMIT.test(error.codes)) return 'rate_limit';
  if (OVERFLOW.test(text)) return 'context_overflow';
  if (status === 401) return 'auth';
  if (request && (status ?? 400) < 500 && UNKNOWN_MODEL.test(text)) return 'unknown_model';
  if (request && BLOCKED.test(text)) return 'blocked';
  if (request && filesOf(request).length > 0 && NO_FILES.test(text) && LACKS.test(text)) return 'unsupported';
  if (status === 403 || AUTH.test(text)) return 'auth';
  if (status === undefined) return /invalid_/.test(error.codes) ? 'bad_request' : 'server';
  // llama.cpp's server refuses tools with a 500.
  return (status >= 500 && !/--jinja/.test(text)) || status === 408 || status === 498 ? 'server' : 'bad_request';
}

/** Where a provider is, without whatever credentials its address holds. */
export function addressOf({ baseUrl }: Connection): string {
  if (!URL.canParse(baseUrl)) return 'its address, which is no URL';
  const { protocol, host, pathname } = new URL(baseUrl);
  return `${protocol}//${host}${pathname}`.replace(/\/$/, '');
}

/** What happened, and what the user can do about it. */
function explain(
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

/** A provider's fault as an error with a kind, the provider's words and the next step. */
export function classify(error: ProviderApiError, connection: Connection, request?: ModelRequest): JustPromptError {
  const kind = kindOf(error, request);
  const [what, next] = explain(kind, error, connection, request?.model);
  const status = error.status ? ` (HTTP ${error.status})` : '';
  const detail = error.message ? `: ${error.message.replace(/\.$/, '')}` : '';
  return new JustPromptError(kind, `${connection.name} ${what}${status}${detail}. ${next}.`, {
    retryAfterMs: kind === 'rate_limit' || kind === 'server' ? retryAfterMs(error) : undefined,
    refused: kind === 'bad_request' ? refusedSetting(error, request) : undefined,
    cause: error,
  });
}
