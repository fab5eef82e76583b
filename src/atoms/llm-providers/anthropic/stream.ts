import type {
  ContentBlock,
  Message,
  MessageDeltaUsage,
  RawContentBlockDelta,
  RawMessageDeltaEvent,
  RawMessageStreamEvent,
  TextCitation,
} from '@anthropic-ai/sdk/resources/messages';
import type { FinishReason } from '../../shared/data-types.js';
import { billedCostOf } from '../common/billed-cost.js';
import { argumentsOf, newCallId, usageEvents } from '../common/conversation.js';
import type { Reader, Stage } from '../common/read-reply.js';
import { argumentsText, joinArguments, sourceEvents } from '../common/reply-parts.js';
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
  fragments: string[];
}

/** Anthropic's `input_tokens` excludes tokens read from or written to the cache, so they are added back. */
function usageOf(usage: Partial<MessageDeltaUsage>): ProviderEvent[] {
  const { input_tokens: fresh, cache_read_input_tokens: read, cache_creation_input_tokens: written } = usage;
  return usageEvents(
    {
      inputTokens: typeof fresh === 'number' ? fresh + (read ?? 0) + (written ?? 0) : undefined,
      outputTokens: usage.output_tokens,
      reasoningTokens: usage.output_tokens_details?.thinking_tokens,
      cachedInputTokens: read,
      cacheWriteTokens: written || undefined,
    },
    billedCostOf(usage),
  );
}

function citationEvents(citation: TextCitation): ProviderEvent[] {
  if (citation.type === 'search_result_location') return sourceEvents(citation.source, citation.title);
  return 'url' in citation ? sourceEvents(citation.url, citation.title) : [];
}

/** Returns the events for what a block holds from its start. That is everything, if the server sends no deltas. */
function blockEvents(block: ContentBlock): ProviderEvent[] {
  if (block.type === 'thinking' && block.thinking) return [{ type: 'reasoning', text: block.thinking }];
  if (block.type !== 'text') return [];
  const sources = block.citations?.flatMap(citationEvents) ?? [];
  return block.text ? [{ type: 'text', text: block.text }, ...sources] : sources;
}

/** Adds a delta to its block, and returns the events to emit for it. */
function applyDelta(partial: PartialBlock | undefined, delta: RawContentBlockDelta): ProviderEvent[] {
  const block = partial?.block;
  if (delta.type === 'text_delta' && delta.text) {
    if (block?.type === 'text') block.text = (block.text ?? '') + delta.text;
    return [{ type: 'text', text: delta.text }];
  }
  if (delta.type === 'thinking_delta' && delta.thinking) {
    if (block?.type === 'thinking') block.thinking = (block.thinking ?? '') + delta.thinking;
    return [{ type: 'reasoning', text: delta.thinking }];
  }
  if (delta.type === 'citations_delta') {
    if (block?.type === 'text') block.citations = [...(block.citations ?? []), delta.citation];
    return citationEvents(delta.citation);
  }
  if (delta.type === 'signature_delta' && block?.type === 'thinking') block.signature = delta.signature;
  if (delta.type === 'input_json_delta' && delta.partial_json) partial?.fragments.push(delta.partial_json);
  return [];
}

/** Completes a block's input, and returns a tool-call event if the tool is one that the caller runs. */
function toolCallEvents({ block, fragments }: PartialBlock): ProviderEvent[] {
  if (block.type !== 'tool_use' && block.type !== 'server_tool_use') return [];
  block.id ||= newCallId();
  const json = joinArguments(fragments.length > 0 ? fragments : [argumentsText(block.input)]);
  const call = { id: block.id, name: block.name, arguments: json };
  block.input = argumentsOf(call);
  return block.type === 'tool_use' ? [{ type: 'tool-call', call }] : [];
}

/** Reads a Messages reply. With `emitReplay`, it also emits the content blocks that the next request must send back. */
export class AnthropicReader implements Reader<RawMessageStreamEvent | Message> {
  stage: Stage = 'open';
  private readonly blocks: PartialBlock[] = [];
  private readonly byIndex = new Map<number, PartialBlock>();
  private usage: Partial<MessageDeltaUsage> = {};
  private stop?: Partial<RawMessageDeltaEvent.Delta>;

  constructor(private readonly emitReplay: boolean) {}

  read(event: RawMessageStreamEvent | Message, out: ProviderEvent[]): void {
    if (event.type === 'content_block_delta') out.push(...applyDelta(this.byIndex.get(event.index), event.delta));
    else if (event.type === 'content_block_start') this.startBlock(event.index, event.content_block, out);
    else if (event.type === 'message_start') {
      // The output count here is a placeholder, which would be mistaken for the real count if the stream broke.
      const { usage, stop_reason: raw } = event.message;
      this.readMessage(event.message, raw ? usage : { ...usage, output_tokens: undefined }, out);
    } else if (event.type === 'message_delta') {
      this.addUsage(event.usage, out);
      if (!this.stop?.stop_reason || event.delta?.stop_reason) this.stop = event.delta ?? {};
      if (this.stop.stop_reason) this.stage = event.usage ? 'counted' : 'answered';
    } else if (event.type === 'message_stop') this.done();
    else if (event.type === 'message' || (!event.type && 'content' in event)) {
      this.readMessage(event, event.usage, out);
      this.stage = 'closed';
    }
  }

  /** The answer is complete if its totals or its stop reason came before the final event. */
  done(): void {
    if (this.stop) this.stage = 'closed';
  }

  end(): ProviderEvent[] {
    const out = this.blocks.flatMap(toolCallEvents);
    const raw = this.stop?.stop_reason ?? 'end_turn';
    const stated = FINISH_REASONS.get(raw) ?? 'other';
    const reason = stated === 'stop' && out.length > 0 ? 'tool_calls' : stated;
    const detail = this.stop?.stop_details?.explanation ?? this.stop?.stop_details?.category;
    if (this.emitReplay) out.push({ type: 'replay', data: this.blocks.map(({ block }) => block) });
    return [...out, { type: 'finish', reason, raw, ...(detail && { detail }) }];
  }

  private readMessage(message: Message, usage: Partial<MessageDeltaUsage>, out: ProviderEvent[]): void {
    const content = (message.content ?? []) as ContentBlock[] | string;
    const blocks = typeof content === 'string' ? [{ type: 'text', text: content } as ContentBlock] : content;
    for (const [index, block] of blocks.entries()) this.startBlock(index, block, out);
    this.addUsage(usage, out);
    if (message.stop_reason) this.stop = message;
  }

  private startBlock(index: number, block: ContentBlock, out: ProviderEvent[]): void {
    const partial = { block, fragments: [] };
    this.blocks.push(partial);
    this.byIndex.set(index, partial);
    out.push(...blockEvents(block));
  }

  private addUsage(counts: Partial<MessageDeltaUsage> | undefined, out: ProviderEvent[]): void {
    const known = Object.entries(counts ?? {}).filter(([, count]) => count !== null);
    this.usage = { ...this.usage, ...Object.fromEntries(known) };
    out.push(...usageOf(this.usage));
  }
}
