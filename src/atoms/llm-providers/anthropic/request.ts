import type {
  Base64ImageSource,
  ContentBlockParam,
  MessageCreateParamsBase,
  MessageParam,
  ToolChoice,
} from '@anthropic-ai/sdk/resources/messages/messages';
import type { ModelInfo } from '@anthropic-ai/sdk/resources/models';
import { systemWithSchema } from '../../schema/instruction.js';
import type { FilePart, Message, TextPart } from '../../shared/data-types.js';
import { omitRefusedFields, placeSystemPrompt, streams } from '../common/adjustments.js';
import { argumentsOf, isPdf, replayOf, toValidCallId, unsupportedSettingNotes } from '../common/conversation.js';
import { CACHE_MARK, withCacheMarks } from '../common/prompt-cache.js';
import { toStrict } from '../common/strict-schema.js';
import { withinRefusedCap } from '../common/token-cap.js';
import type { ModelRequest } from '../types.js';
import { thinkingFor } from './thinking.js';

const VALID_CALL_ID = /^[\w-]+$/;

/** Used when the model's own output limit is unknown. Every model since Claude 4 accepts it. */
const DEFAULT_MAX_TOKENS = 32_000;

function toBlock(part: TextPart | FilePart): ContentBlockParam {
  if (part.type === 'text') return { type: 'text', text: part.text };
  const { data, url, name: title } = part;
  if (url) return { type: 'image', source: { type: 'url', url } };
  if (isPdf(part)) return { type: 'document', source: { type: 'base64', media_type: 'application/pdf', data }, title };
  return {
    type: 'image',
    source: { type: 'base64', media_type: part.mediaType as Base64ImageSource['media_type'], data },
  };
}

function toBlocks(message: Message, provider: string): ContentBlockParam[] {
  if (message.role === 'user') return message.parts.map(toBlock);
  if (message.role === 'tool') {
    return message.results.map(({ id, content, isError }) => ({
      type: 'tool_result',
      tool_use_id: toValidCallId(id, VALID_CALL_ID),
      content,
      is_error: isError || undefined,
    }));
  }
  const calls = (message.toolCalls ?? []).map(
    (call): ContentBlockParam => ({
      type: 'tool_use',
      id: toValidCallId(call.id, VALID_CALL_ID),
      name: call.name,
      input: argumentsOf(call),
    }),
  );
  return replayOf<ContentBlockParam>(message, provider) ?? [{ type: 'text', text: message.text }, ...calls];
}

/** Converts one turn. Blank text and empty messages are dropped, because the API rejects them. */
function toMessages(message: Message, provider: string): MessageParam[] {
  const content = toBlocks(message, provider).filter((block) => block.type !== 'text' || /\S/.test(block.text));
  return content.length > 0 ? [{ role: message.role === 'assistant' ? 'assistant' : 'user', content }] : [];
}

function toToolChoice(choice: NonNullable<ModelRequest['toolChoice']>): ToolChoice {
  if (typeof choice === 'object') return { type: 'tool', name: choice.name };
  return { type: choice === 'required' ? 'any' : choice };
}

/** Builds the body of a Messages request, and adds a note for each setting that had to change. */
export function toAnthropicRequest(
  request: ModelRequest,
  provider: string,
  modelInfo: ModelInfo | undefined,
  notes: string[],
): MessageCreateParamsBase {
  const { schema, maxTokens, toolChoice } = request;
  notes.push(...unsupportedSettingNotes(request, provider, ['seed']));
  const modelMax = modelInfo?.max_tokens || undefined;
  const most = Math.min(maxTokens ?? modelMax ?? DEFAULT_MAX_TOKENS, modelMax ?? Infinity);
  if (maxTokens && most < maxTokens) notes.push(`The token cap was lowered to ${most}, the most that the model takes.`);
  const cap = withinRefusedCap(most, request) ?? most;
  const { thinking, effort } = thinkingFor(request, provider, cap, modelInfo, notes);
  // Anthropic has no JSON mode, so a schema that strict mode can't express goes into the system prompt instead.
  const strict = schema && toStrict(schema, { allRequired: false, constraints: [] });
  const format = strict && ({ type: 'json_schema', schema: strict } as const);
  const tools = request.tools?.length ? request.tools : undefined;
  const { system, messages } = placeSystemPrompt(
    schema && !strict ? { ...request, system: systemWithSchema(request.system, schema) } : request,
  );
  const body: MessageCreateParamsBase = {
    model: request.model,
    max_tokens: cap,
    system:
      system && request.cache?.upTo === 'system'
        ? [{ type: 'text', text: system, ...CACHE_MARK }]
        : system || undefined,
    messages: withCacheMarks(
      messages.flatMap((message) => toMessages(message, provider)),
      request,
    ),
    stream: streams(request),
    stop_sequences: request.stop,
    thinking,
    output_config: effort || format ? { effort, format } : undefined,
    tools: tools?.map(({ name, description, parameters }) => ({
      name,
      description,
      input_schema: { ...parameters, type: 'object' },
    })),
    tool_choice: tools && toolChoice && toToolChoice(toolChoice),
    // The SDK's types no longer list these fields, but older models still accept them.
    ...{ temperature: request.temperature, top_p: request.topP },
  };
  return omitRefusedFields(body, request);
}
