import type {
  Response,
  ResponseFunctionToolCall,
  ResponseOutputItem,
  ResponseStreamEvent,
} from 'openai/resources/responses/responses';
import { ProviderApiError } from '../common/api-error.js';
import { billedCostOf } from '../common/billed-cost.js';
import { usageEvents } from '../common/conversation.js';
import type { Reader, Stage } from '../common/read-reply.js';
import { argumentsText, joinArguments, sourceEvents, unsentPart } from '../common/reply-parts.js';
import type { ProviderEvent } from '../types.js';

/**
 * Returns the output items that can be sent back. We use `store: false`, so reasoning can be sent only in encrypted
 * form, and if an item is dropped the ids are removed so that none refers to it.
 */
function replayable(items: ResponseOutputItem[]): object[] {
  const kept = items.filter((item) => item.type !== 'reasoning' || item.encrypted_content);
  return kept.length === items.length ? items : kept.map(({ id: _, ...item }) => item);
}

/** Builds the finish event for a response. */
function finishOf(response: Response, items: ResponseOutputItem[], refusal: string, cap: number): ProviderEvent {
  const raw = response.incomplete_details?.reason ?? response.status ?? 'completed';
  if (refusal) return { type: 'finish', reason: 'blocked', raw: 'refusal', detail: refusal };
  if (raw === 'content_filter') return { type: 'finish', reason: 'blocked', raw };
  if (raw === 'max_output_tokens') return { type: 'finish', reason: 'length', raw };
  if (raw !== 'completed') return { type: 'finish', reason: 'other', raw };
  if (items.some((item) => item.type === 'function_call')) return { type: 'finish', reason: 'tool_calls', raw };
  // llama.cpp's server reports `completed` even when the token cap cut the answer short.
  return { type: 'finish', reason: (response.usage?.output_tokens ?? 0) >= cap ? 'length' : 'stop', raw };
}

function usageOf({ usage }: Response): ProviderEvent[] {
  return usageEvents(
    {
      inputTokens: usage?.input_tokens,
      outputTokens: usage?.output_tokens,
      reasoningTokens: usage?.output_tokens_details?.reasoning_tokens,
      cachedInputTokens: usage?.input_tokens_details?.cached_tokens,
      cacheWriteTokens: usage?.input_tokens_details?.cache_write_tokens || undefined,
    },
    billedCostOf(usage),
  );
}

function contentOf(item: ResponseOutputItem) {
  return item.type === 'message' ? (item.content ?? []) : [];
}

function textOf(item: ResponseOutputItem): string {
  return contentOf(item)
    .map((part) => ('text' in part ? part.text : ''))
    .join('');
}

function citationEvents(annotation: unknown): ProviderEvent[] {
  const { url, title } = (annotation ?? {}) as { url?: string; title?: string };
  return sourceEvents(url, title);
}

/** Returns the events for an item's citations or its image. */
function attachmentEvents(item: ResponseOutputItem): ProviderEvent[] {
  if (item.type === 'image_generation_call' && item.result) {
    const { output_format: format } = item as { output_format?: string };
    return [{ type: 'media', mediaType: `image/${format ?? 'png'}`, data: item.result }];
  }
  return contentOf(item).flatMap((part) =>
    'annotations' in part ? (part.annotations ?? []).flatMap(citationEvents) : [],
  );
}

/**
 * Reads a Responses reply. With `emitReplay`, it also emits the output items that the next request must send back.
 *
 * The protocol gives each text four times: as deltas, as a finished part, as a finished item, and in the final response.
 * Gateways leave out any of these, so each adds what the earlier ones lacked.
 */
export class ResponsesReader implements Reader<ResponseStreamEvent | Response> {
  stage: Stage = 'open';
  private readonly items: ResponseOutputItem[] = [];
  /** The function calls that were announced, each with its streamed arguments. */
  private readonly calls: { item: ResponseFunctionToolCall; index: number; fragments: string[] }[] = [];
  /** The text emitted so far: in all, for the current item, and for the current part. */
  private readonly sent = { all: '', item: '', part: '' };
  private hadReasoningDeltas = false;
  private refusal = '';
  private response?: Response;

  constructor(
    private readonly emitReplay: boolean,
    private readonly cap = Number.POSITIVE_INFINITY,
  ) {}

  read(event: ResponseStreamEvent | Response, out: ProviderEvent[]): void {
    if (!('type' in event)) {
      if ('output' in event) this.readResponse(event, out);
      return;
    }
    switch (event.type) {
      case 'response.output_text.delta':
        this.addText(event.delta, out);
        break;
      case 'response.output_text.done':
        this.addText(unsentPart(event.text ?? '', this.sent.part), out);
        this.sent.part = '';
        break;
      case 'response.reasoning_text.delta':
      case 'response.reasoning_summary_text.delta':
        this.hadReasoningDeltas = true;
        if (event.delta) out.push({ type: 'reasoning', text: event.delta });
        break;
      case 'response.refusal.delta':
        this.refusal += event.delta;
        break;
      case 'response.output_text.annotation.added':
        out.push(...citationEvents(event.annotation));
        break;
      case 'response.output_item.added':
        if (event.item.type === 'function_call')
          this.calls.push({ item: event.item, index: event.output_index, fragments: [] });
        break;
      case 'response.function_call_arguments.delta':
      case 'response.function_call_arguments.done':
        this.calls
          .findLast(({ index }) => index === event.output_index)
          ?.fragments.push(argumentsText('delta' in event ? event.delta : event.arguments));
        break;
      case 'response.output_item.done':
        if (event.item.type === 'message') {
          this.addText(unsentPart(textOf(event.item), this.sent.item), out);
          this.sent.item = this.sent.part = '';
        }
        this.addItem(event.item, out);
        break;
      case 'response.completed':
      case 'response.incomplete':
        this.readResponse(event.response, out);
        break;
      case 'response.failed':
        this.readResponse({ ...event.response, status: 'failed' }, out);
    }
  }

  end(): ProviderEvent[] {
    const { items, calls } = this;
    const out: ProviderEvent[] = [];
    for (const { item } of calls) if (!this.has(item)) items.push(item);
    for (const item of items) {
      if (item.type !== 'function_call') continue;
      const streamed = calls.find((call) => call.item.call_id === item.call_id)?.fragments ?? [];
      item.arguments = argumentsText(item.arguments) || joinArguments(streamed);
      out.push({ type: 'tool-call', call: { id: item.call_id, name: item.name, arguments: item.arguments } });
    }
    if (this.emitReplay) out.push({ type: 'replay', data: replayable(items) });
    const refused = items.flatMap(contentOf).map((part) => (part.type === 'refusal' ? part.refusal : ''));
    return [...out, finishOf(this.response as Response, items, this.refusal || refused.join(''), this.cap)];
  }

  private addText(text: string, out: ProviderEvent[]): void {
    if (!text) return;
    out.push({ type: 'text', text });
    this.sent.all += text;
    this.sent.item += text;
    this.sent.part += text;
  }

  private addItem(item: ResponseOutputItem, out: ProviderEvent[]): void {
    this.items.push(item);
    out.push(...attachmentEvents(item));
    if (item.type !== 'reasoning' || this.hadReasoningDeltas) return;
    for (const { text } of [...(item.summary ?? []), ...(item.content ?? [])]) out.push({ type: 'reasoning', text });
  }

  /** Whether an item has arrived already. Some gateways change an item's id between events, so ids are not compared. */
  private has(item: ResponseOutputItem): boolean {
    return this.items.some((each) =>
      each.type === 'function_call' && item.type === 'function_call'
        ? each.call_id === item.call_id
        : each.type === item.type,
    );
  }

  private readResponse(response: Response, out: ProviderEvent[]): void {
    const output = response.output ?? [];
    for (const item of output.filter((each) => !this.has(each))) this.addItem(item, out);
    const whole = output.map(textOf).join('');
    this.addText(unsentPart(whole, this.sent.all), out);
    out.push(...usageOf(response));
    if (response.status === 'failed') throw new ProviderApiError(response.error ?? 'the response failed');
    if (response.status === 'queued' || (response.status === 'in_progress' && !whole)) return;
    if (whole.length > this.sent.all.length && !whole.includes(this.sent.all.trim()))
      throw new Error('The streamed text lacks a part of the final text');
    this.response = response;
    this.stage = 'closed';
  }
}
