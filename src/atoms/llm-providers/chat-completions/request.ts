import { systemWithSchema } from '../../schema/instruction.js';
import { EFFORTS, type JsonSchema } from '../../shared/data-types.js';
import { omitRefusedFields, placeSystemPrompt, streams } from '../common/adjustments.js';
import { moveSchemaToPromptForTools, rejectUnsupportedFiles, unsupportedSettingNotes } from '../common/conversation.js';
import { cacheKeyOf, withCacheMarks } from '../common/prompt-cache.js';
import { isReasoningOff, nearestEffort } from '../common/reasoning.js';
import { isAnyObject, namedSchema, OPENAI_RULES } from '../common/strict-schema.js';
import { fittingCap, withinRefusedCap } from '../common/token-cap.js';
import type { ModelDetails, ModelRequest } from '../types.js';
import type { Dialect } from './dialect.js';
import { toMessages } from './messages.js';

function schemaFormat(schema: JsonSchema, { schemas }: Dialect): object {
  if (schemas === 'as-written') return { type: 'json_schema', json_schema: { name: 'response', schema, strict: true } };
  const rules = schemas === 'openai' ? OPENAI_RULES : { allRequired: true, constraints: [] };
  return { type: 'json_schema', json_schema: namedSchema(schema, rules) };
}

/** Builds the `tools` and `tool_choice` fields. */
function toolFields({ tools, toolChoice }: ModelRequest, dialect: Dialect): object {
  if (!tools?.length) return {};
  const all = tools.map(({ name, description, parameters }) => ({
    type: 'function',
    function: { name, description, parameters },
  }));
  if (typeof toolChoice !== 'object') return { tools: all, tool_choice: toolChoice };
  const { name } = toolChoice;
  if (dialect.noNamedToolChoice)
    return { tools: all.filter((tool) => tool.function.name === name), tool_choice: 'required' };
  return { tools: all, tool_choice: { type: 'function', function: { name } } };
}

/** Converts the requested reasoning to the vendor's request fields. */
function reasoningFields(request: ModelRequest, dialect: Dialect, notes: string[]): object {
  const { reasoning } = request;
  if (dialect.reasoningFields) return dialect.reasoningFields(request, notes);
  if (!reasoning) return {};
  if (isReasoningOff(reasoning) && dialect.reasoningOff) return dialect.reasoningOff;
  return { reasoning_effort: nearestEffort(reasoning, dialect.efforts ?? EFFORTS, notes) };
}

/**
 * Builds the body of a Chat Completions request, and adds a note for each setting that had to change. With `limits`, a
 * request without a token cap gets one that fits them.
 */
export function toChatRequest(
  original: ModelRequest,
  provider: string,
  dialect: Dialect,
  notes: string[],
  limits?: ModelDetails,
): object {
  const request = dialect.schemas === 'openai' ? original : moveSchemaToPromptForTools(original);
  const { schema } = request;
  const { maxTokensField = 'max_tokens', seedField = 'seed' } = dialect;
  rejectUnsupportedFiles(request, `${provider}:${request.model}`, {
    images: dialect.images?.test(request.model) ?? true,
    pdfs: dialect.pdfs !== false,
  });
  if (!seedField) notes.push(...unsupportedSettingNotes(request, provider, ['seed']));
  const jsonMode =
    schema && (dialect.schemas === 'json-mode' || (isAnyObject(schema) && dialect.schemas !== 'as-written'));
  const system = jsonMode ? systemWithSchema(request.system, schema) : request.system;
  const cap = request.maxTokens ?? (limits && fittingCap(request, limits));
  const marked = dialect.cacheMarks?.test(request.model);
  const keepParts = marked && request.cache?.upTo === 'last-part';
  const messages = toMessages(placeSystemPrompt({ ...request, system }), provider, dialect, keepParts);
  const body = {
    model: request.model,
    messages: marked ? withCacheMarks(messages, request) : messages,
    prompt_cache_key: dialect.cacheKey ? cacheKeyOf(request) : request.cache?.key,
    stream: streams(request),
    stream_options: dialect.alwaysSendsUsage ? undefined : { include_usage: true },
    [request.adjustments?.capField ?? maxTokensField]: withinRefusedCap(cap, request),
    temperature: request.temperature,
    top_p: request.topP,
    stop: request.stop,
    ...(seedField && { [seedField]: request.seed }),
    response_format: jsonMode ? { type: 'json_object' } : schema && schemaFormat(schema, dialect),
    ...toolFields(request, dialect),
    ...reasoningFields(request, dialect, notes),
  };
  return omitRefusedFields(body, request);
}
