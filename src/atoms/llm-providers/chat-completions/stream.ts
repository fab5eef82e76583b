import type { CompletionUsage } from 'openai/resources/completions';
import type { FinishReason } from '../../shared/data-types.js';
import { ProviderApiError } from '../common/api-error.js';
import { billedCostOf } from '../common/billed-cost.js';
import { usageEvents } from '../common/conversation.js';
import { isFailedFinish, type Reader, type Stage } from '../common/read-reply.js';
import { unsentPart } from '../common/reply-parts.js';
import type { ProviderEvent } from '../types.js';
import {
  type Citation,
  citationEvents,
  type Delta,
  inlineImageEvents,
  type ReasoningDetail,
  reasoningOf,
  refusalOf,
  textOf,
} from './content.js';
import { addToolCallDelta, completeCalls, type PartialCall } from './tool-calls.js';

/** One of a reply's alternatives. A reply that was not streamed has `message` instead of `delta`. */
interface Choice {
  delta?: Delta | null;
  message?: Delta | null;
  finish_reason?: string | null;
  /** OpenRouter gives the upstream provider's own reason here. */
  native_finish_reason?: string | null;
  error?: unknown;
}

/** One event of the stream, or a whole reply. */
interface Chunk {
  object?: string;
  choices?: Choice[] | null;
  usage?: (CompletionUsage & { prompt_cache_hit_tokens?: number }) | null;
  x_groq?: { usage?: CompletionUsage | null; error?: string | null } | null;
  citations?: Citation[] | null;
  search_results?: Citation[] | null;
}

/** What a later request must send back with an assistant turn. `calls` holds each tool call's fields by its id. */
export interface ChatReplay extends Pick<Delta, (typeof SIGNATURE_FIELDS)[number]> {
  reasoning_content?: string;
  reasoning_details?: ReasoningDetail[];
  calls?: Record<string, object>;
}

/** The fields in which vendors put a whole message's signature or encrypted reasoning. */
const SIGNATURE_FIELDS = ['extra_content', 'thought_signature', 'reasoning_opaque', 'encrypted_content'] as const;

const FINISH_REASONS = new Map<string, FinishReason>([
  ['stop', 'stop'],
  ['eos', 'stop'],
  ['eos_token', 'stop'],
  ['end_turn', 'stop'],
  ['stop_sequence', 'stop'],
  ['complete', 'stop'],
  ['length', 'length'],
  ['max_tokens', 'length'],
  ['model_length', 'length'],
  ['model_context_window_exceeded', 'length'],
  ['tool_calls', 'tool_calls'],
  ['tool_use', 'tool_calls'],
  ['function_call', 'tool_calls'],
  ['content_filter', 'blocked'],
  ['refusal', 'blocked'],
  ['safety', 'blocked'],
  ['sensitive', 'blocked'],
]);

function usageOf(chunk: Chunk): ProviderEvent[] {
  const usage: Chunk['usage'] = chunk.usage ?? chunk.x_groq?.usage;
  if (!usage) return [];
  // xAI excludes reasoning tokens from `completion_tokens`, but includes them in the total.
  const rest = usage.total_tokens - usage.prompt_tokens || 0;
  return usageEvents(
    {
      inputTokens: usage.prompt_tokens,
      outputTokens: Math.max(rest, usage.completion_tokens),
      reasoningTokens: usage.completion_tokens_details?.reasoning_tokens,
      cachedInputTokens: usage.prompt_tokens_details?.cached_tokens ?? usage.prompt_cache_hit_tokens,
      cacheWriteTokens: usage.prompt_tokens_details?.cache_write_tokens || undefined,
    },
    billedCostOf(usage),
  );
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

/** Reads a Chat Completions reply. With `emitReplay`, it also emits what the next request must send back. */
export class ChatReader implements Reader<Chunk> {
  stage: Stage = 'open';
  private readonly calls: PartialCall[] = [];
  private readonly replay: ChatReplay = {};
  private text = '';
  private refusal = '';
  private raw?: string;
  private hadDeltas = false;
  private hadReasoning = false;
  /** True if usage has arrived, and no output since. */
  private counted = false;
  /** The whole message, if the server sends it beside the deltas. */
  private message?: Delta;
  /** The reply's citations. Perplexity repeats them in every event. */
  private cited: Pick<Chunk, 'citations' | 'search_results'> = {};

  constructor(private readonly emitReplay: boolean) {}

  read(chunk: Chunk, out: ProviderEvent[]): void {
    const choice = chunk.choices?.[0] ?? {};
    const { delta, message, finish_reason: raw, native_finish_reason: native } = choice;
    this.hadDeltas ||= Boolean(delta);
    if (message && this.hadDeltas) this.message = message;
    const piece = this.hadDeltas ? delta : message;
    if (piece) this.readDelta(piece, out);
    if (chunk.citations?.length) this.cited.citations = chunk.citations;
    if (chunk.search_results?.length) this.cited.search_results = chunk.search_results;
    const usage = usageOf(chunk);
    out.push(...usage);
    this.counted ||= usage.length > 0;
    const error = chunk.x_groq?.error || choice.error;
    if (error) throw new ProviderApiError(error);
    // A later, ordinary reason must not hide a failure.
    if (raw && !(this.raw && isFailedFinish(this.raw))) this.raw = native && isFailedFinish(native) ? native : raw;
    // A reply that was not streamed is complete even without a reason.
    if (message && !this.hadDeltas && chunk.object !== 'chat.completion.chunk') this.raw ??= 'stop';
    if (this.raw) this.stage = this.counted ? 'counted' : 'answered';
  }

  /** Some servers never give a finish reason. `[DONE]` alone proves nothing, as gateways add it to a broken stream. */
  done(): void {
    if (this.counted) this.stage = 'closed';
  }

  end(): ProviderEvent[] {
    const out: ProviderEvent[] = [];
    if (this.message) this.readWholeMessage(this.message, out);
    out.push(...this.sources());
    for (const { call, signatures } of completeCalls(this.calls)) {
      out.push({ type: 'tool-call', call });
      if (signatures) this.replay.calls = { ...this.replay.calls, [call.id]: signatures };
    }
    if (Object.keys(this.replay).length > 0) out.push({ type: 'replay', data: this.replay });
    const { raw = 'stop', refusal } = this;
    const reason = FINISH_REASONS.get(raw.toLowerCase()) ?? 'other';
    if (refusal) out.push({ type: 'finish', reason: 'blocked', raw, detail: refusal });
    else out.push({ type: 'finish', reason: reason === 'stop' && this.calls.length > 0 ? 'tool_calls' : reason, raw });
    return out;
  }

  private readDelta(delta: Delta, out: ProviderEvent[]): void {
    const [reasoning, text] = [reasoningOf(delta), textOf(delta)];
    if (reasoning) out.push({ type: 'reasoning', text: reasoning });
    if (text) out.push({ type: 'text', text });
    out.push(...citationEvents(delta.annotations), ...inlineImageEvents(delta));
    const calls =
      delta.tool_calls ??
      (delta.function_call?.name || delta.function_call?.arguments ? [{ function: delta.function_call }] : []);
    for (const call of calls) addToolCallDelta(this.calls, call);
    if (reasoning || text || calls.length > 0) this.counted = false;
    this.hadReasoning ||= Boolean(reasoning);
    this.text += text;
    this.refusal += refusalOf(delta);
    if (this.emitReplay) this.keepForReplay(delta);
  }

  /** Takes from the whole message what the deltas left out. */
  private readWholeMessage(message: Delta, out: ProviderEvent[]): void {
    const content = unsentPart(textOf(message), this.text);
    const reasoning = this.hadReasoning ? '' : reasoningOf(message);
    const calls = this.calls.length > 0 ? [] : message.tool_calls;
    const refusal = this.refusal ? '' : refusalOf(message);
    this.readDelta({ content, reasoning, refusal, tool_calls: calls, annotations: message.annotations }, out);
  }

  /** The text refers to `citations` by number, so their order is kept. Their titles are in `search_results`. */
  private sources(): ProviderEvent[] {
    const all = [...citationEvents(this.cited.citations), ...citationEvents(this.cited.search_results)];
    return [...new Map(all.map((event) => [event.type === 'source' && event.url, event])).values()];
  }

  private keepForReplay(delta: Delta): void {
    const { replay } = this;
    if (delta.reasoning_content) replay.reasoning_content = (replay.reasoning_content ?? '') + delta.reasoning_content;
    for (const piece of delta.reasoning_details ?? []) {
      replay.reasoning_details ??= [];
      mergeReasoningDetail(replay.reasoning_details, piece);
    }
    for (const field of SIGNATURE_FIELDS) if (delta[field]) replay[field] = delta[field];
  }
}
