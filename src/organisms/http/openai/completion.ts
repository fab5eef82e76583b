import { isDeepStrictEqual } from 'node:util';
import { parseJson } from '../../../atoms/llm-providers/common/api-error.js';
import { dataUrl } from '../../../atoms/llm-providers/common/conversation.js';
import type { Usage } from '../../../atoms/shared/data-types.js';
import type { SlotResult } from '../../../atoms/shared/result.js';
import { extrasOf } from './one-slot.js';
import type { Outcome } from './serve.js';

/** Converts usage to OpenAI's format. That format requires both totals, so usage is omitted if either is unknown. */
export function usageOf({ inputTokens, outputTokens, cachedInputTokens, reasoningTokens }: Usage = {}) {
  if (inputTokens === undefined || outputTokens === undefined) return undefined;
  return {
    prompt_tokens: inputTokens,
    completion_tokens: outputTokens,
    total_tokens: inputTokens + outputTokens,
    prompt_tokens_details: cachedInputTokens === undefined ? undefined : { cached_tokens: cachedInputTokens },
    completion_tokens_details: reasoningTokens === undefined ? undefined : { reasoning_tokens: reasoningTokens },
  };
}

/**
 * Returns the answer's text. With a schema, clients parse it, so it is only the JSON, in the model's own formatting
 * where possible.
 */
export function contentOf({ text = '', data }: SlotResult): string | null {
  if (data === undefined || isDeepStrictEqual(parseJson(text), data)) return text || null;
  return JSON.stringify(data);
}

/** Converts sources to OpenAI's citations. That format requires a span and a title, so each spans the whole answer. */
export function annotationsOf({ sources }: SlotResult, content: string | null) {
  return sources?.map(({ url, title = url }) => ({
    type: 'url_citation',
    url_citation: { url, title, start_index: 0, end_index: content?.length ?? 0 },
  }));
}

/** Returns the id, time and model that identify a completion and all its chunks. */
export function identityOf(runId: string, time: number, model: string | undefined) {
  return { id: `chatcmpl-${runId}`, created: Math.floor(time / 1000), model };
}

/** Converts a run's only answer to a chat completion. `legacyFunctions` gives a call in the older shape. */
export function toCompletion({ run, result, slot }: Outcome, legacyFunctions: boolean) {
  const calls = slot.toolCalls?.map(({ id, ...call }) => ({ id, type: 'function', function: call }));
  const content = contentOf(slot);
  const message = {
    role: 'assistant',
    content,
    refusal: null,
    reasoning_content: slot.reasoning,
    tool_calls: legacyFunctions ? undefined : calls,
    function_call: legacyFunctions ? calls?.[0]?.function : undefined,
    annotations: annotationsOf(slot, content),
    // OpenAI's format has no place for images in an answer, so they take the one that OpenRouter gives them.
    images: slot.media?.map((item) => ({ type: 'image_url', image_url: { url: dataUrl({ type: 'file', ...item }) } })),
  };
  const called = legacyFunctions ? 'function_call' : 'tool_calls';
  const finish = slot.finish === 'length' ? 'length' : calls ? called : 'stop';
  return {
    ...identityOf(run.id, run.start.time, slot.resolvedModel),
    object: 'chat.completion',
    choices: [{ index: 0, message, logprobs: null, finish_reason: finish }] as const,
    usage: usageOf(slot.usage),
    just_prompt: extrasOf(run.id, result.notes, slot),
  };
}
