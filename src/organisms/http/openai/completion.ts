import { isDeepStrictEqual } from 'node:util';
import { parseJson } from '../../../atoms/llm-providers/common/api-error.js';
import { dataUrl } from '../../../atoms/llm-providers/common/conversation.js';
import type { Usage } from '../../../atoms/shared/data-types.js';
import type { RunResult, SlotResult } from '../../../atoms/shared/result.js';
import type { Run } from '../../../engine/runs/run.js';
import { extrasOf } from './one-slot.js';

/** A chat completion in OpenAI's format. */
export type Completion = ReturnType<typeof toCompletion>;

/** Converts usage to OpenAI's format. That format requires both totals, so usage is omitted if either is unknown. */
function usageOf({ inputTokens, outputTokens, cachedInputTokens, reasoningTokens }: Usage = {}) {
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
function contentOf({ text = '', data }: SlotResult): string | null {
  if (data === undefined || isDeepStrictEqual(parseJson(text), data)) return text || null;
  return JSON.stringify(data);
}

/** Converts sources to OpenAI's citations. That format requires a span and a title, so each spans the whole answer. */
function annotationsOf({ sources }: SlotResult, content: string | null) {
  return sources?.map(({ url, title = url }) => ({
    type: 'url_citation',
    url_citation: { url, title, start_index: 0, end_index: content?.length ?? 0 },
  }));
}

/** Returns the id, time and model that identify a completion and all its chunks. */
export function identityOf(runId: string, time: number, model: string | undefined) {
  return { id: `chatcmpl-${runId}`, created: Math.floor(time / 1000), model };
}

/** Converts a run's only answer to a chat completion. */
export function toCompletion(run: Run, result: RunResult, slot: SlotResult) {
  const calls = slot.toolCalls?.map(({ id, ...call }) => ({ id, type: 'function', function: call }));
  const content = contentOf(slot);
  const message = {
    role: 'assistant',
    content,
    refusal: null,
    reasoning_content: slot.reasoning,
    tool_calls: calls,
    annotations: annotationsOf(slot, content),
    // OpenAI's format has no place for images in an answer, so they take the one that OpenRouter gives them.
    images: slot.media?.map((item) => ({ type: 'image_url', image_url: { url: dataUrl({ type: 'file', ...item }) } })),
  };
  const finish = slot.finish === 'length' ? 'length' : calls ? 'tool_calls' : 'stop';
  return {
    ...identityOf(run.id, run.start.time, slot.resolvedModel),
    object: 'chat.completion',
    choices: [{ index: 0, message, logprobs: null, finish_reason: finish }] as const,
    usage: usageOf(slot.usage),
    just_prompt: extrasOf(run.id, result.notes, slot),
  };
}
