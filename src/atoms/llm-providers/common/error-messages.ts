import type { ErrorKind } from '../../shared/errors.js';

/**
 * What providers' error codes and messages mean, with one row per message. Text matches anywhere in the error, ignoring
 * case. The order of the rows doesn't matter: `classify.ts` decides between kinds when an error matches several.
 */
const ERROR_MESSAGES: [message: string | RegExp, kind: ErrorKind][] = [
  ['insufficient_quota', 'quota'],
  ['insufficient quota', 'quota'],
  ['insufficient_balance', 'quota'],
  ['insufficient balance', 'quota'],
  ['insufficient_credits', 'quota'],
  ['insufficient credits', 'quota'],
  ['blocked_api_access', 'quota'],
  ['billing_error', 'quota'],
  ['billing_hard_limit', 'quota'],
  ['billing_not_active', 'quota'],
  ['credit balance', 'quota'],
  ['credits are depleted', 'quota'],
  ['spend limit', 'quota'],
  ['spend cap', 'quota'],
  ['spending limit', 'quota'],
  ['spending cap', 'quota'],
  ['specified API usage limits', 'quota'],
  ['specified workspace API usage limits', 'quota'],

  // These are matched only against the error's codes, not its message.
  ['rate_limit', 'rate_limit'],
  ['RESOURCE_EXHAUSTED', 'rate_limit'],
  ['too_many_requests', 'rate_limit'],

  ['authentication_error', 'auth'],
  ['permission_error', 'auth'],
  ['invalid_api_key', 'auth'],
  ['API key not valid', 'auth'],
  ['API key expired', 'auth'],
  ['incorrect API key', 'auth'],

  ['context_length_exceeded', 'context_overflow'],
  ['exceed_context_size', 'context_overflow'],
  ['request_too_large', 'context_overflow'],
  ['request too large', 'context_overflow'],
  ['prompt is too long', 'context_overflow'],
  ['maximum context length', 'context_overflow'],
  ['maximum prompt length', 'context_overflow'],
  [/exceeds? (the )?context/i, 'context_overflow'],
  [/exceeds? (the )?available context/i, 'context_overflow'],
  [/exceeds? (the )?model's context/i, 'context_overflow'],
  [/input token count.*exceeds/i, 'context_overflow'],
  ['reduce the length of the messages', 'context_overflow'],
  ['context size has been exceeded', 'context_overflow'],
  ['context shift is disabled', 'context_overflow'],
  [/tokens \+ `?max_new_tokens`? must be/i, 'context_overflow'],
  ['context length of only', 'context_overflow'],
  ['greater than the context length', 'context_overflow'],
  ['longer than the context length', 'context_overflow'],

  ['model_not_found', 'unknown_model'],
  ['model_decommissioned', 'unknown_model'],
  ['model_not_available', 'unknown_model'],
  ['DeploymentNotFound', 'unknown_model'],
  [/invalid[_ ]model\b/i, 'unknown_model'],
  [/unknown model\b/i, 'unknown_model'],
  ['no such model', 'unknown_model'],
  ['not a valid model', 'unknown_model'],
  ['unexpected model name format', 'unknown_model'],
  ['supported API model names', 'unknown_model'],
  ['model not exist', 'unknown_model'],
  ['model not found', 'unknown_model'],
  ['not_found_error model: ', 'unknown_model'],
  [afterModelName('not found'), 'unknown_model'],
  [afterModelName('does not exist'), 'unknown_model'],
  [afterModelName('no longer available'), 'unknown_model'],

  ['content_filter', 'blocked'],
  ['content_policy_violation', 'blocked'],
  ['moderation_blocked', 'blocked'],
  [/invalid_prompt.*flagged/i, 'blocked'],
  ['requires moderation', 'blocked'],
  [/\b(cyber|bio)_policy\b/i, 'blocked'],
  ['policy_violation', 'blocked'],
  [/violat\w+ .{0,30}(usage|content|safety) polic/i, 'blocked'],
  [/content (filtering|management) policy/i, 'blocked'],
  [/(rejected|blocked) .{0,30}safety system/i, 'blocked'],
  [/(content|prompt|request) was flagged/i, 'blocked'],
  ['limited access to this content for safety', 'blocked'],
  ['data_inspection_failed', 'blocked'],
  ['content exists risk', 'blocked'],

  // These count only if the error also mentions an attachment.
  ['not support', 'unsupported'],
  ["n't support", 'unsupported'],
  ['unsupported', 'unsupported'],
  ['only supported', 'unsupported'],
  ['not enabled', 'unsupported'],
  ['unknown format', 'unsupported'],
  ['unknown variant', 'unsupported'],
  ['must be a string', 'unsupported'],
  ['no endpoints', 'unsupported'],
  ['missing data', 'unsupported'],
];

/** The ways in which providers refer to an image or a PDF in an error. */
const ATTACHMENT_TERMS = [
  'image',
  'vision',
  'multimodal',
  'pdf',
  'document',
  /\bfile\b/i,
  'content must be a string',
  'content[].type',
];

/** Matches messages such as `model "x" not found` and `models/x is not found`. The name may be quoted. */
function afterModelName(phrase: string): RegExp {
  const quotedName = '[`\'"][^`\'"]*[`\'"]';
  return new RegExp(String.raw`\bmodels?[ /](?:${quotedName}|\S+) (is |was )?${phrase}`, 'i');
}

function contains(text: string, pattern: string | RegExp): boolean {
  return typeof pattern === 'string' ? text.toLowerCase().includes(pattern.toLowerCase()) : pattern.test(text);
}

/** Whether an error's text contains one of the known messages of this kind. */
export function matchesKind(text: string, kind: ErrorKind): boolean {
  return ERROR_MESSAGES.some(([message, rowKind]) => rowKind === kind && contains(text, message));
}

/** Whether an error's text is about an attached image or PDF. */
export function mentionsAttachment(text: string): boolean {
  return ATTACHMENT_TERMS.some((term) => contains(text, term));
}
