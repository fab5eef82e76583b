import { EFFORTS, type Effort } from '../../shared/data-types.js';
import type { ErrorKind, Refusable } from '../../shared/errors.js';
import type { Adjustments, ModelRequest } from '../types.js';
import { valuesAt } from './adjustments.js';
import { type ProviderApiError, parseJson } from './api-error.js';
import { nearestEffort } from './reasoning.js';
import { tokenLimitIn } from './token-limit-messages.js';

/** A lower cap than this leaves no useful answer, so the prompt counts as too long. */
const MIN_CAP = 128;
/** Kept free when a cap is fitted to a limit, because providers count a few tokens of their own. */
const CAP_MARGIN = 16;
/** The caps that are tried when a provider refuses ours and names no limit. */
const COMMON_CAPS = [8192, 4096];
const CAP_FIELDS = ['max_tokens', 'max_completion_tokens', 'max_output_tokens'];
const EFFORT_FIELDS = [
  'reasoning_effort',
  'reasoning.effort',
  'output_config.effort',
  'generationConfig.thinkingConfig.thinkingLevel',
  'think',
];
/** Each step is towards `high`, which every model with efforts takes. */
const NEXT_EFFORT: Partial<Record<Effort, Effort>> = {
  none: 'minimal',
  minimal: 'low',
  low: 'medium',
  medium: 'high',
  xhigh: 'high',
  max: 'xhigh',
};
const UNKNOWN_FIELD =
  /(unknown|unrecognized|unsupported|unexpected) (request |keyword )?(field|name|param|arg|key|propert)|extra[_ ](inputs|fields|forbidden)|additional propert/i;
const NOT_AVAILABLE =
  /(not|n't) (\w+ )?(support|allow|permit|enabled|available|implement|accept)|unsupported|must be verified|disabled|cannot use/i;

/** What is sent instead after a refusal. */
export interface Fallback {
  /** The user's own setting that is left out, or that moves into the prompt. */
  without?: Refusable;
  adjustments?: Adjustments;
  /** Completes the sentence "The model refused …". */
  note: string;
  /**
   * Which later requests it holds for: all to this model, those with the same settings (a temperature of 5 says nothing
   * about 0.5), or none.
   */
  scope: 'model' | 'settings' | 'request';
  /** What the refusal shows about later requests, if that differs from what this one needs. */
  later?: Fallback;
}

/** The HTTP request that a provider refused. */
export interface SentRequest {
  url: string;
  body?: unknown;
}

interface Rejection {
  error: ProviderApiError;
  kind: ErrorKind;
  request: ModelRequest;
  url: string;
  customUrl: boolean;
  body: unknown;
  /** The error's codes and message, without the model's name. */
  text: string;
}

interface Row {
  /** How providers name the option. A row without names reads every error itself. */
  names?: RegExp[];
  /** Returns what to send instead, or undefined if the request didn't use the option. */
  instead(rejection: Rejection): Fallback | undefined;
}

/** What happens to each of the user's settings when it is refused. */
const SETTING_NOTES: Record<Refusable, string> = {
  temperature: 'temperature, so it was left out',
  topP: 'top_p, so it was left out',
  stop: 'stop sequences, so they were left out',
  seed: 'a seed, so it was left out',
  reasoning: 'that reasoning setting, so it was left out',
  schema: 'the schema, so it was asked for in the prompt',
  tools: 'tools, so they were offered in the prompt',
};

/** Returns the fallback for one of the user's settings. */
export function withoutSetting(setting: Refusable): Fallback {
  return { without: setting, note: SETTING_NOTES[setting], scope: 'settings' };
}

/** A row for a setting of the user's. */
function setting(name: Refusable, ...names: RegExp[]): Row {
  return { names, instead: ({ request }) => (request[name] === undefined ? undefined : withoutSetting(name)) };
}

/** A row for fields that the user didn't ask for, given by their paths in each protocol's request body. */
function ownFields(omit: string[], note: string, ...names: RegExp[]): Row {
  const fallback: Fallback = { adjustments: { omit }, note, scope: 'model' };
  return { names, instead: ({ body }) => (valuesAt(body, omit).length > 0 ? fallback : undefined) };
}

/** Matches a field whose name is also an everyday word, only where a message uses it as a name. */
function field(name: string): RegExp {
  const before = String.raw`(^|[\`'"]|\w\.|\]\.|(parameter|field|argument|property|supplied|support|option)s?:? )`;
  return new RegExp(String.raw`${before}${name}\b(?!['"]: ?\[)|\b${name}(:|=| (is|must|mode|parameter|field)\b)`, 'i');
}

function otherApi({ error, kind, url, customUrl, text, request }: Rejection): Fallback | undefined {
  const noRoute =
    (kind !== 'unknown_model' && [404, 405, 501].includes(error.status ?? 0)) ||
    /not[_ ]implemented|(unknown|unsupported|invalid) (url|path|route|endpoint)|OperationNotSupported|operation is unsupported/i.test(
      text,
    );
  if (url.endsWith('/responses')) {
    const chatOnly = /responses(['"`]? (api|endpoint))|v1\/(responses|chat\/completions)/i.test(text);
    if (!(noRoute && customUrl) && !(chatOnly && (NOT_AVAILABLE.test(text) || /only/.test(text)))) return;
    return { adjustments: { api: 'chat' }, note: 'the Responses API, so Chat Completions was used', scope: 'model' };
  }
  if (!request.adjustments?.api || !(noRoute || /v1\/responses|responses api|not a chat model/i.test(text))) return;
  return { adjustments: { api: 'responses' }, note: 'Chat Completions, so the Responses API was used', scope: 'model' };
}

function capOf(body: unknown): number | undefined {
  return valuesAt(body, CAP_FIELDS).find((value) => typeof value === 'number');
}

function lowerCap(from: number, maxTokens: number, { maxTokens: asked }: ModelRequest): Fallback {
  const note = `a token cap of ${from}, so it was lowered to ${maxTokens}`;
  return { adjustments: { maxTokens }, note, scope: asked ? 'settings' : 'model' };
}

function capWithinNamedLimit({ error, body, request }: Rejection): Fallback | undefined {
  const cap = capOf(body);
  const limit = cap && tokenLimitIn(error.message, cap);
  if (!cap || !limit || limit.room >= cap || limit.room < MIN_CAP) return undefined;
  if (!limit.dependsOnPrompt) return lowerCap(cap, limit.room, request);
  const { tokensPerMinute } = limit;
  const note = `more than ${tokensPerMinute} tokens a minute, so the token cap is kept below that`;
  const later = tokensPerMinute ? ({ adjustments: { tokensPerMinute }, note, scope: 'model' } as const) : undefined;
  return { ...lowerCap(cap, limit.room - CAP_MARGIN, request), scope: 'request', later };
}

function otherCapField({ body, url, text }: Rejection): Fallback | undefined {
  const sent = CAP_FIELDS.find((name) => valuesAt(body, [name]).length > 0);
  const unknown = UNKNOWN_FIELD.test(text) || NOT_AVAILABLE.test(text);
  if (!sent || !unknown || !url.endsWith('/chat/completions')) return undefined;
  const capField = sent === 'max_tokens' ? 'max_completion_tokens' : 'max_tokens';
  return { adjustments: { capField }, note: `${sent}, so the cap was sent as ${capField}`, scope: 'model' };
}

function commonCap({ body, url, request, text }: Rejection): Fallback | undefined {
  const cap = capOf(body);
  // The user's cap limits what a call costs, so it is never left out.
  if (!cap || request.maxTokens) return undefined;
  const lower = UNKNOWN_FIELD.test(text) ? undefined : COMMON_CAPS.find((each) => each < cap);
  if (lower) return { ...lowerCap(cap, lower, request), scope: 'request' };
  if (!url.endsWith('/chat/completions')) return undefined;
  return { adjustments: { omit: CAP_FIELDS }, note: 'a token cap, so it was left out', scope: 'settings' };
}

function nextEffort({ body, text, request }: Rejection): Fallback | undefined {
  const sent = EFFORTS.find((effort) =>
    valuesAt(body, EFFORT_FIELDS).some((value) => `${value}`.toLowerCase() === effort),
  );
  if (!sent || !request.reasoning) return undefined;
  const words = /(?:supported (?:values|levels)|one of|should be|valid levels)\b(.*)/i.exec(text)?.[1]?.toLowerCase();
  const listed = EFFORTS.filter((effort) => words?.split(/\W+/).includes(effort));
  let effort: Effort | undefined;
  if (listed.length > 0) {
    const others = listed.filter((each) => each !== sent);
    // If only `none` is left, the model's default is closer to a wish for thinking.
    if (others.some((each) => each !== 'none')) effort = nearestEffort(request.reasoning, others, []);
  } else if (new RegExp(String.raw`\b${sent}\b`, 'i').test(text) && !UNKNOWN_FIELD.test(text)) {
    effort = NEXT_EFFORT[request.adjustments?.effort ?? sent];
  }
  return effort && { adjustments: { effort }, note: `effort ${sent}, so it got effort ${effort}`, scope: 'settings' };
}

function unstreamed({ body, url }: Rejection): Fallback | undefined {
  if (!valuesAt(body, ['stream']).includes(true) && !url.includes(':streamGenerateContent')) return undefined;
  const adjustments = { unstreamed: true, omit: ['stream_options'] };
  return { adjustments, note: 'to stream, so the answer came in one piece', scope: 'model' };
}

function systemInUserMessage({ body }: Rejection): Fallback | undefined {
  const roles = valuesAt(body, ['messages.*.role', 'input.*.role']);
  if (!roles.includes('system') && valuesAt(body, ['system', 'instructions', 'systemInstruction']).length === 0) return;
  const note = 'a system prompt, so it was put before the first message';
  return { adjustments: { noSystemRole: true }, note, scope: 'model' };
}

function schemaAfterFailedGeneration({ request, text }: Rejection): Fallback | undefined {
  const failed = /json_validate_failed|failed to (generate|validate) JSON|generated JSON does not match/i.test(text);
  return failed && request.schema ? { ...withoutSetting('schema'), scope: 'request' } : undefined;
}

const CAP_NAMES = [/max_?(completion_|output_?|new_)?tokens/i];
const REASONING_NAMES = [/reasoning(?!_content|_details)/i, /think/i, /effort/i];

/**
 * Every option that a provider may refuse: how providers name it, and what is sent instead. If an error names two, the
 * earlier row wins. docs/errors.md has the same table for users.
 */
const REFUSALS: Row[] = [
  { instead: capWithinNamedLimit },
  { instead: schemaAfterFailedGeneration },
  ownFields(['stream_options'], 'stream_options, so its usage may be unknown', /stream_?options/i, /include_usage/i),
  ownFields(['prompt_cache_key'], '`prompt_cache_key`, so it was left out', /prompt_?cache_?key/i),
  ownFields(
    ['messages.*.content.*.cache_control', 'system.*.cache_control'],
    '`cache_control`, so the prompt was not cached',
    /cache_?control/i,
    /prompt caching/i,
  ),
  ownFields(['store'], '`store: false`, so the provider may keep the request', field('store')),
  ownFields(
    ['include'],
    'to return its encrypted reasoning, so it was not asked to',
    field('include'),
    /encrypted.content.*not supported/i,
  ),
  ownFields(
    ['thinking.display', 'thinkingConfig.includeThoughts', 'generationConfig.thinkingConfig.includeThoughts'],
    'to summarize its reasoning, so it was not asked to',
    field('display'),
    /include_?thoughts/i,
    /summar(y|ies|ized)/i,
  ),
  ownFields(
    ['response_format.json_schema.strict', 'text.format.strict', 'tools.*.strict'],
    '`strict`, so it was left out',
    field('strict'),
  ),
  ownFields(['truncate'], '`truncate: false`, so it may cut a prompt that is too long', field('truncate')),
  ownFields(['input.*.content.*.detail'], "an image's `detail`, so it was left out", /\.detail\b/),
  ownFields(
    ['messages.*.reasoning_content', 'messages.*.reasoning_details'],
    'its earlier reasoning, so that was left out',
    /reasoning_(content|details).*(unsupported|not (permitted|allowed|supported))/i,
    /(unknown|unrecognized|extra_forbidden).*reasoning_(content|details)/i,
  ),
  setting('temperature', /temperature/i),
  setting('topP', /top_?p\b/i),
  setting('seed', /seed\b/i),
  setting('stop', /\bstop(_?sequences)?\b/i),
  { names: [/(?<![\w-])stream(ing|ed)?\b/i, /streamGenerateContent/], instead: unstreamed },
  {
    names: [
      /\b(system|developer)[_ ]?(role|message|prompt|instruction)/i,
      /\brole\b.*\bsystem\b/i,
      /\bsystem['"`]? (role|is not)/i,
      /roles must alternate/i,
      /only user and assistant roles/i,
      field('system'),
      field('instructions'),
      /instructions are not/i,
    ],
    instead: systemInUserMessage,
  },
  { names: REASONING_NAMES, instead: nextEffort },
  setting('reasoning', ...REASONING_NAMES),
  { names: CAP_NAMES, instead: otherCapField },
  { names: CAP_NAMES, instead: commonCap },
  setting(
    'schema',
    /response_?format/i,
    /response_?(json_?)?schema/i,
    /text\.format/i,
    /output_config/i,
    /json[_ ]?(schema|mode|object)/i,
    /mime type/i,
    /structured output/i,
    /output format/i,
    /grammar/i,
    /too many states/i,
    /(?<!input_)\bschemas?\b(?!.*for function)/i,
  ),
  setting(
    'tools',
    /\btools\b/i,
    /tool[_ ]choice/i,
    /tool[_ ]use\b/i,
    /tool[_ ]calling/i,
    /function[_ ]?calling/i,
    /function[_ ]?declarations/i,
    /for function/i,
  ),
  { instead: otherApi },
];

/**
 * Whether an error may be about an option. A plain bad request may. Any other status must say that something isn't
 * available, so that "the stream broke" or "too many streaming requests" isn't taken for a refusal to stream.
 */
function mayNameOption({ kind, text, error }: Rejection): boolean {
  // These errors are about the conversation or the model's own output, so dropping an option would not help.
  if (
    /tool_use_failed|json_validate_failed/.test(error.codes) ||
    /^messages\b(?!.*(\bsystem\b|reasoning_|cache_control))/.test(error.message)
  )
    return false;
  if (kind === 'bad_request') return true;
  return (
    ['auth', 'quota', 'rate_limit', 'server'].includes(kind) && (NOT_AVAILABLE.test(text) || UNKNOWN_FIELD.test(text))
  );
}

/** Returns the changes that may get a refused request accepted, the most likely first. */
export function fallbacksFor(
  error: ProviderApiError,
  kind: ErrorKind,
  request: ModelRequest,
  sent: SentRequest & { customUrl: boolean },
): Fallback[] {
  if (kind === 'blocked') return [];
  // The model's name is removed first, because it may contain an option's name, as `qwen3-thinking` does.
  const message = request.model.length > 5 ? error.message.replaceAll(request.model, '') : error.message;
  const body = typeof sent.body === 'string' ? parseJson(sent.body) : sent.body;
  const rejection = { ...sent, error, kind, request, body, text: `${error.codes} ${message}` };
  const named = mayNameOption(rejection);
  const isNamedIn = (text: string, { names = [] }: Row) => named && names.some((name) => name.test(text));
  // The field that the provider points at beats any that its message mentions in passing.
  const rows = [
    ...REFUSALS.filter((row) => row.instead === capWithinNamedLimit || isNamedIn(error.param, row)),
    ...REFUSALS.filter((row) => !row.names || isNamedIn(message, row)),
  ];
  return [...new Set(rows)].flatMap((row) => row.instead(rejection) ?? []);
}
