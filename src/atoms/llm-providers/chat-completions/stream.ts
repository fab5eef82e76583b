import type { CompletionUsage } from 'openai/resources/completions';
import type { FinishReason, ToolCall } from '../../shared/data-types.js';
import { ProviderApiError } from '../common/api-error.js';
import { newCallId, usageEvents } from '../common/conversation.js';
import type { ProviderEvent } from '../types.js';

/** A streamed fragment of a tool call. */
interface ToolCallDelta {
  index?: number;
  id?: string | null;
  function?: { name?: string | null; arguments?: string | object | null };
}

/** A reasoning block in OpenRouter's format, or a streamed fragment of one. */
interface ReasoningDetail {
  type?: string;
  index?: number;
  text?: string | null;
  summary?: string | null;
  signature?: string | null;
}

/** A streamed fragment of a reply, including the fields that vendors have added. */
interface Delta {
  /** Mistral's reasoning models send an array here. */
  content?: string | { text?: string; thinking?: { text?: string }[] }[] | null;
  refusal?: string | null;
  reasoning?: string | null;
  reasoning_content?: string | null;
  reasoning_details?: ReasoningDetail[] | null;
  tool_calls?: ToolCallDelta[] | null;
}

/** One event of the stream. A reply that was not streamed has `message` instead of `delta`. */
export interface Chunk {
  choices?: { delta?: Delta; message?: Delta; finish_reason?: string | null }[] | null;
  usage?: (CompletionUsage & { prompt_cache_hit_tokens?: number }) | null;
  x_groq?: { usage?: CompletionUsage | null; error?: string | null } | null;
}

const FINISH_REASONS = new Map<string, FinishReason>([
  ['stop', 'stop'],
  ['eos', 'stop'],
  ['end_turn', 'stop'],
  ['length', 'length'],
  ['model_length', 'length'],
  ['tool_calls', 'tool_calls'],
  ['content_filter', 'blocked'],
]);

function usageOf(chunk: Chunk): ProviderEvent[] {
  const usage: Chunk['usage'] = chunk.usage ?? chunk.x_groq?.usage;
  if (!usage) return [];
  // xAI excludes reasoning tokens from `completion_tokens`, but includes them in the total.
  const rest = usage.total_tokens - usage.prompt_tokens || 0;
  return usageEvents({
    inputTokens: usage.prompt_tokens,
    outputTokens: Math.max(rest, usage.completion_tokens),
    reasoningTokens: usage.completion_tokens_details?.reasoning_tokens,
    cachedInputTokens: usage.prompt_tokens_details?.cached_tokens ?? usage.prompt_cache_hit_tokens,
  });
}

function textEvents({ content, reasoning, reasoning_content }: Delta): ProviderEvent[] {
  const parts = Array.isArray(content) ? content : [{ text: content ?? '' }];
  const thoughts = parts.flatMap((part) => part.thinking ?? []).map((thought) => thought.text ?? '');
  const thought = reasoning_content || reasoning || thoughts.join('');
  const text = parts.map((part) => part.text ?? '').join('');
  const events: ProviderEvent[] = [];
  if (thought) events.push({ type: 'reasoning', text: thought });
  if (text) events.push({ type: 'text', text });
  return events;
}

/**
 * Merges a fragment into its tool call. Some vendors omit the index or always send 0, so a new id also starts a new
 * call.
 */
function mergeToolCallDelta(
  calls: (ToolCall & { index?: number })[],
  { index, id, function: piece }: ToolCallDelta,
): void {
  let call = calls.findLast((each) => each.index === index);
  if (!call || (id && call.id && id !== call.id && piece?.name)) {
    call = { index, id: '', name: '', arguments: '' };
    calls.push(call);
  }
  const json = piece?.arguments ?? '';
  call.id ||= id ?? '';
  call.name ||= piece?.name ?? '';
  call.arguments += typeof json === 'string' ? json : JSON.stringify(json);
}

/**
 * Merges a fragment into its reasoning block. The signature arrives last and covers the block's whole text, so the text
 * must be joined.
 */
function mergeReasoningDetail(details: ReasoningDetail[], piece: ReasoningDetail): void {
  const field = piece.type === 'reasoning.text' ? 'text' : piece.type === 'reasoning.summary' && 'summary';
  const last = details.at(-1);
  if (field && last && last.type === piece.type && last.index === piece.index && !last.signature) {
    Object.assign(last, piece, { [field]: (last[field] ?? '') + (piece[field] ?? '') });
  } else details.push({ ...piece });
}

/**
 * Converts a Chat Completions stream to provider events. With `emitReplay`, it also emits the reasoning that the next
 * request must send back.
 */
export async function* readChat(chunks: AsyncIterable<Chunk>, emitReplay: boolean): AsyncIterable<ProviderEvent> {
  const calls: ToolCall[] = [];
  const replay: { reasoning_content?: string; reasoning_details?: ReasoningDetail[] } = {};
  let refusal = '';
  let raw: string | undefined;
  try {
    for await (const chunk of chunks) {
      if (chunk.x_groq?.error) throw new ProviderApiError(chunk.x_groq.error);
      const choice = chunk.choices?.[0];
      const delta = choice?.delta ?? choice?.message ?? {};
      const events = [...textEvents(delta), ...usageOf(chunk)];
      yield* events.length > 0 ? events : [{ type: 'activity' } as const];
      for (const piece of delta.tool_calls ?? []) mergeToolCallDelta(calls, piece);
      if (emitReplay && delta.reasoning_content) {
        replay.reasoning_content = (replay.reasoning_content ?? '') + delta.reasoning_content;
      }
      if (emitReplay && delta.reasoning_details?.length) {
        replay.reasoning_details ??= [];
        for (const piece of delta.reasoning_details) mergeReasoningDetail(replay.reasoning_details, piece);
      }
      refusal += delta.refusal ?? '';
      raw = choice?.finish_reason || raw;
    }
  } catch (error) {
    // Only usage follows the finish reason, so the answer is complete and a later error is ignored.
    if (!raw) throw error;
  }
  if (!raw) return;
  if (raw === 'error' || raw === 'insufficient_system_resource')
    throw new ProviderApiError(`the answer ended with "${raw}"`);
  for (const { id, name, arguments: json } of calls) {
    yield { type: 'tool-call', call: { id: id || newCallId(), name, arguments: json || '{}' } };
  }
  if (Object.keys(replay).length > 0) yield { type: 'replay', data: replay };
  const reason = FINISH_REASONS.get(raw) ?? 'other';
  if (refusal) yield { type: 'finish', reason: 'blocked', raw, detail: refusal };
  else yield { type: 'finish', reason: reason === 'stop' && calls.length > 0 ? 'tool_calls' : reason, raw };
}
