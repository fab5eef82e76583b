import type { ChatRequest, Message as SdkMessage, Tool } from 'ollama/browser';
import type { Message } from '../../shared/data-types.js';
import type { Paragraphs } from '../../shared/json-pieces.js';
import { omitRefusedFields, placeSystemPrompt, streams } from '../common/adjustments.js';
import {
  argumentsOf,
  forcesTool,
  joinTexts,
  moveSchemaToPromptForTools,
  rejectUnsupportedFiles,
  resultText,
} from '../common/conversation.js';
import { COMMON_EFFORTS, ignoredNote, isReasoningOff, nearestEffort } from '../common/reasoning.js';
import { isAnyObject } from '../common/strict-schema.js';
import type { ModelRequest } from '../types.js';
import { contextSizeFor, type ModelDetails } from './window.js';

type OllamaMessage = Omit<SdkMessage, 'content'> & { content: string | Paragraphs };

function toMessages(message: Message, provider: string): OllamaMessage[] {
  if (message.role === 'tool') {
    return message.results.map((result) => ({
      role: 'tool',
      content: resultText(result),
      tool_name: result.name,
      tool_call_id: result.id,
    }));
  }
  if (message.role === 'user') {
    const images = message.parts.flatMap((part) => (part.type === 'file' ? part.data : []));
    return [{ role: 'user', content: joinTexts(message.parts), images: images.length > 0 ? images : undefined }];
  }
  const { text: content, toolCalls, replay } = message;
  const thinking = replay?.provider === provider && typeof replay.data === 'string' ? replay.data : undefined;
  const calls = toolCalls?.map((call) => ({
    id: call.id,
    function: { name: call.name, arguments: argumentsOf(call) },
  }));
  return [{ role: 'assistant', content, thinking, tool_calls: calls }];
}

/**
 * Converts the requested reasoning to Ollama's `think` field. Only gpt-oss supports levels, and it can't turn thinking
 * off.
 */
function thinkFor(
  { model, reasoning }: ModelRequest,
  details: ModelDetails | undefined,
  notes: string[],
): ChatRequest['think'] {
  if (!reasoning) return undefined;
  if (model.includes('gpt-oss')) return nearestEffort(reasoning, COMMON_EFFORTS, notes);
  if (isReasoningOff(reasoning)) return false;
  const thinks = details?.capabilities?.includes('thinking') ?? true;
  notes.push(
    thinks
      ? 'Thinking is on, but the model takes no effort or budget for it.'
      : ignoredNote(reasoning, "the model doesn't think"),
  );
  return thinks || undefined;
}

/** Returns the tools to offer. Ollama has no `tool_choice`, so choosing a tool means offering only that one. */
function toolsFor(request: ModelRequest, notes: string[]): Tool[] | undefined {
  const { tools, toolChoice } = request;
  if (!tools?.length || toolChoice === 'none') return undefined;
  if (forcesTool(request)) notes.push("Ollama can't force a tool call, so the model was free not to make one.");
  return tools
    .filter(({ name }) => typeof toolChoice !== 'object' || toolChoice.name === name)
    .map(({ name, description, parameters }) => ({ type: 'function', function: { name, description, parameters } }));
}

/** Builds the body of a chat request, and adds a note for each setting that had to change. */
export function toOllamaRequest(
  original: ModelRequest,
  provider: string,
  details: ModelDetails | undefined,
  notes: string[],
) {
  const request = placeSystemPrompt(moveSchemaToPromptForTools(original));
  const { model, system, schema, temperature, stop, seed } = request;
  rejectUnsupportedFiles(request, `${provider}:${model}`, {
    images: details?.capabilities?.includes('vision') ?? true,
    pdfs: false,
  });
  const turns = request.messages.flatMap((message) => toMessages(message, provider));
  const num_ctx = contextSizeFor(request, details, notes);
  const options: ChatRequest['options'] = {
    num_ctx,
    num_predict: request.maxTokens,
    temperature,
    top_p: request.topP,
    stop,
    seed,
  };
  const body = {
    model,
    messages: system ? [{ role: 'system', content: system }, ...turns] : turns,
    stream: streams(request),
    // This makes Ollama return an error instead of silently truncating a long prompt.
    truncate: false,
    think: thinkFor(request, details, notes),
    format: schema && isAnyObject(schema) ? 'json' : schema,
    tools: toolsFor(request, notes),
    options: Object.values(options).some((value) => value !== undefined) ? options : undefined,
  };
  return omitRefusedFields(body, request);
}
