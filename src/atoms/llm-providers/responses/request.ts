import type {
  ResponseCreateParamsBase,
  ResponseInputContent,
  ResponseInputItem,
} from 'openai/resources/responses/responses';
import { schemaInstruction } from '../../schema/instruction.js';
import { EFFORTS, type FilePart, type Message, type TextPart } from '../../shared/data-types.js';
import { omitRefusedFields, placeSystemPrompt, streams } from '../common/adjustments.js';
import {
  dataUrl,
  isPdf,
  replayOf,
  resultText,
  toValidCallId,
  unsupportedSettingNotes,
} from '../common/conversation.js';
import { cacheKeyOf } from '../common/prompt-cache.js';
import { nearestEffort } from '../common/reasoning.js';
import { isAnyObject, namedSchema, OPENAI_RULES } from '../common/strict-schema.js';
import { withinRefusedCap } from '../common/token-cap.js';
import type { ModelRequest } from '../types.js';

const VALID_CALL_ID = /^.{1,64}$/;
const MIN_OUTPUT_TOKENS = 16;

function toPart(part: TextPart | FilePart): ResponseInputContent {
  if (part.type === 'text') return { type: 'input_text', text: part.text };
  if (isPdf(part)) return { type: 'input_file', filename: part.name ?? 'document.pdf', file_data: dataUrl(part) };
  return { type: 'input_image', image_url: part.url ?? dataUrl(part), detail: 'auto' };
}

function toItems(message: Message, provider: string): ResponseInputItem[] {
  if (message.role === 'user') return [{ type: 'message', role: 'user', content: message.parts.map(toPart) }];
  if (message.role === 'tool') {
    return message.results.map((result) => ({
      type: 'function_call_output',
      call_id: toValidCallId(result.id, VALID_CALL_ID),
      output: resultText(result),
    }));
  }
  const own = replayOf<ResponseInputItem>(message, provider);
  if (own) return own;
  const calls = (message.toolCalls ?? []).map(
    ({ id, name, arguments: json }): ResponseInputItem => ({
      type: 'function_call',
      call_id: toValidCallId(id, VALID_CALL_ID),
      name,
      arguments: json,
    }),
  );
  return message.text ? [{ type: 'message', role: 'assistant', content: message.text }, ...calls] : calls;
}

/** Builds the body of a Responses request, and adds a note for each setting that had to change. */
export function toResponsesRequest(original: ModelRequest, provider: string, notes: string[]) {
  const request = placeSystemPrompt(original);
  const { schema, reasoning, tools, toolChoice } = request;
  const maxTokens = withinRefusedCap(request.maxTokens, request);
  notes.push(...unsupportedSettingNotes(request, provider, ['stop', 'seed']));
  const body: ResponseCreateParamsBase & { input: ResponseInputItem[] } = {
    model: request.model,
    instructions: request.system || undefined,
    input: request.messages.flatMap((message) => toItems(message, provider)),
    stream: streams(request),
    store: false,
    prompt_cache_key: cacheKeyOf(request),
    max_output_tokens: maxTokens && Math.max(maxTokens, MIN_OUTPUT_TOKENS),
    temperature: request.temperature,
    top_p: request.topP,
    reasoning: reasoning && { effort: nearestEffort(reasoning, EFFORTS, notes) },
  };
  if (maxTokens && maxTokens < MIN_OUTPUT_TOKENS)
    notes.push(`The token cap was raised to ${MIN_OUTPUT_TOKENS}, the least that ${provider} takes.`);
  if (schema && isAnyObject(schema)) {
    // JSON mode requires the word "JSON" in `input`. Having it in `instructions` doesn't count.
    const role = request.adjustments?.noSystemRole ? 'user' : 'system';
    body.input.unshift({ type: 'message', role, content: schemaInstruction(schema) });
    body.text = { format: { type: 'json_object' } };
  } else if (schema) body.text = { format: { type: 'json_schema', ...namedSchema(schema, OPENAI_RULES) } };
  if (tools?.length) {
    // `strict` defaults to true, which would make every optional argument required.
    body.tools = tools.map(({ name, description, parameters }) => ({
      type: 'function',
      name,
      description,
      parameters,
      strict: false,
    }));
    body.tool_choice = typeof toolChoice === 'object' ? { type: 'function', name: toolChoice.name } : toolChoice;
    if (reasoning) body.include = ['reasoning.encrypted_content'];
  }
  return omitRefusedFields(body, request);
}
