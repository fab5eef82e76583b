import type {
  ContentBlock,
  MessageDeltaUsage,
  RawContentBlockDelta,
  RawMessageStreamEvent,
} from '@anthropic-ai/sdk/resources/messages';
import type { FinishReason } from '../../shared/data-types.js';
import { ProviderApiError } from '../common/api-error.js';
import { argumentsOf, usageEvents } from '../common/conversation.js';
import type { ProviderEvent } from '../types.js';

const FINISH_REASONS = new Map<string, FinishReason>([
  ['end_turn', 'stop'],
  ['stop_sequence', 'stop'],
  ['max_tokens', 'length'],
  ['model_context_window_exceeded', 'length'],
  ['tool_use', 'tool_calls'],
  ['refusal', 'blocked'],
]);

/** A content block that is still streaming, with the JSON arguments received so far if it is a tool call. */
interface PartialBlock {
  block: ContentBlock;
  json: string;
}

/** Anthropic's `input_tokens` excludes tokens read from or written to the cache, so they are added back. */
function usageOf(usage: Partial<MessageDeltaUsage>): ProviderEvent[] {
  const { input_tokens: fresh, cache_read_input_tokens: read, cache_creation_input_tokens: written } = usage;
  return usageEvents({
    inputTokens: typeof fresh === 'number' ? fresh + (read ?? 0) + (written ?? 0) : undefined,
    outputTokens: usage.output_tokens,
    reasoningTokens: usage.output_tokens_details?.thinking_tokens,
    cachedInputTokens: read,
  });
}

/** Adds a delta to its block, and returns the event to emit for it. */
function applyDelta(partial: PartialBlock | undefined, delta: RawContentBlockDelta): ProviderEvent {
  const block = partial?.block;
  if (delta.type === 'text_delta') {
    if (block?.type === 'text') block.text += delta.text;
    return { type: 'text', text: delta.text };
  }
  if (delta.type === 'thinking_delta') {
    if (block?.type === 'thinking') block.thinking += delta.thinking;
    return { type: 'reasoning', text: delta.thinking };
  }
  if (delta.type === 'signature_delta' && block?.type === 'thinking') block.signature = delta.signature;
  if (delta.type === 'input_json_delta' && partial) partial.json += delta.partial_json;
  return { type: 'activity' };
}

/** Returns a tool-call event if the finished block is a tool call. */
function toolCallEvents(partial: PartialBlock | undefined): ProviderEvent[] {
  if (partial?.block.type !== 'tool_use') return [];
  const { block, json } = partial;
  const call = { id: block.id, name: block.name, arguments: json || JSON.stringify(block.input ?? {}) };
  block.input = argumentsOf(call);
  return [{ type: 'tool-call', call }];
}

/**
 * Converts a Messages stream to provider events. With `emitReplay`, it also emits the content blocks that the next
 * request must send back.
 */
export async function* readAnthropic(
  frames: AsyncIterable<{ event: string | null; data: string }>,
  emitReplay: boolean,
): AsyncIterable<ProviderEvent> {
  const blocks = new Map<number, PartialBlock>();
  let usage: Partial<MessageDeltaUsage> = {};
  let finish: ProviderEvent | undefined;
  try {
    for await (const frame of frames) {
      if (frame.event === 'error') throw new ProviderApiError(frame.data);
      const event: RawMessageStreamEvent = JSON.parse(frame.data);
      if (event.type === 'content_block_delta') yield applyDelta(blocks.get(event.index), event.delta);
      else if (event.type === 'content_block_start') blocks.set(event.index, { block: event.content_block, json: '' });
      else if (event.type === 'content_block_stop') yield* toolCallEvents(blocks.get(event.index));
      else if (event.type === 'message_start') {
        // The output count here is a placeholder, which would be mistaken for the real count if the stream broke.
        usage = { ...event.message.usage, output_tokens: undefined };
        yield* usageOf(usage);
      } else if (event.type === 'message_delta') {
        usage = {
          ...usage,
          ...Object.fromEntries(Object.entries(event.usage ?? {}).filter(([, count]) => count !== null)),
        };
        yield* usageOf(usage);
        const { stop_reason: raw, stop_details: details } = event.delta;
        const detail = details?.explanation ?? details?.category;
        if (raw)
          finish = { type: 'finish', reason: FINISH_REASONS.get(raw) ?? 'other', raw, ...(detail && { detail }) };
      } else yield { type: 'activity' };
    }
  } catch (error) {
    // The answer is complete once the stop reason has arrived, so a later error is ignored.
    if (!finish) throw error;
  }
  if (!finish) return;
  if (emitReplay) yield { type: 'replay', data: [...blocks.values()].map(({ block }) => block) };
  yield finish;
}
