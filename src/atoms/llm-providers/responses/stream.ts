import type { Response, ResponseOutputItem, ResponseStreamEvent } from 'openai/resources/responses/responses';
import { ProviderApiError } from '../common/api-error.js';
import { usageEvents } from '../common/conversation.js';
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
  return usageEvents({
    inputTokens: usage?.input_tokens,
    outputTokens: usage?.output_tokens,
    reasoningTokens: usage?.output_tokens_details?.reasoning_tokens,
    cachedInputTokens: usage?.input_tokens_details?.cached_tokens,
  });
}

/**
 * Converts a Responses stream to provider events. With `emitReplay`, it also emits the output items that the next
 * request must send back.
 */
export async function* readResponses(
  events: AsyncIterable<ResponseStreamEvent>,
  emitReplay: boolean,
  cap = Number.POSITIVE_INFINITY,
): AsyncIterable<ProviderEvent> {
  const items: ResponseOutputItem[] = [];
  let refusal = '';
  let finish: ProviderEvent | undefined;
  try {
    for await (const event of events) {
      switch (event.type) {
        case 'response.output_text.delta':
          yield { type: 'text', text: event.delta };
          break;
        case 'response.reasoning_text.delta':
        case 'response.reasoning_summary_text.delta':
          yield { type: 'reasoning', text: event.delta };
          break;
        case 'response.refusal.delta':
          refusal += event.delta;
          break;
        case 'response.output_item.done': {
          const { item } = event;
          items.push(item);
          if (item.type !== 'function_call') break;
          yield { type: 'tool-call', call: { id: item.call_id, name: item.name, arguments: item.arguments } };
          break;
        }
        case 'response.completed':
        case 'response.incomplete':
          yield* usageOf(event.response);
          finish = finishOf(event.response, items, refusal, cap);
          break;
        case 'response.failed':
          yield* usageOf(event.response);
          throw new ProviderApiError(event.response.error ?? 'the response failed');
        case 'error':
          throw new ProviderApiError(event);
        default:
          yield { type: 'activity' };
      }
    }
  } catch (error) {
    // After the finish event, the stream is drained only so that the connection can be reused, so an error is ignored.
    if (!finish) throw error;
  }
  if (!finish) return;
  if (emitReplay) yield { type: 'replay', data: replayable(items) };
  yield finish;
}
