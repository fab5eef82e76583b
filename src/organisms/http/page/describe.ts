import type { StoredEvent } from '../../../atoms/shared/events.js';
import { shorten } from '../../../atoms/shared/utils.js';
import type { RunStart } from '../../../engine/runs/fold.js';
import type { PageEvent, RunHead } from './types.js';

const LONGEST_EVENT_TEXT = 400;

/** A run's question, without the bytes of its attachments. */
export function headOf({ runId, time, kind, title, messages, models, system, schema, continues }: RunStart): RunHead {
  const parts = messages.findLast((message) => message.role === 'user')?.parts ?? [];
  return {
    run_id: runId,
    time: new Date(time).toISOString(),
    text: parts.flatMap((part) => (part.type === 'text' ? part.text : [])).join('\n\n'),
    attachments: parts.flatMap((part) => (part.type === 'file' ? (part.name ?? part.mediaType) : [])),
    ...{ kind, title, models, system, schema, continues },
  };
}

/** An event in words; nothing for those that only keep text safe. */
function wordsFor(event: StoredEvent): string | undefined {
  switch (event.type) {
    case 'run-started':
      return 'Run started';
    case 'model-called':
      return `Asked ${event.model}${event.purpose === 'answer' ? '' : ` for a ${event.purpose}`}`;
    case 'model-returned':
      return event.cause?.message ?? `${event.model} returned`;
    case 'model-retried':
      return `Waiting ${Math.round(event.waitMs)} ms to try again`;
    case 'model-corrected':
      return `Corrected ${event.from} to ${event.to}`;
    case 'model-passed-over':
      return `Passed over ${event.model}: ${event.cause.message}`;
    case 'model-answered':
      return `Answered (${event.finish})`;
    case 'model-failed':
      return `No answer: ${event.cause.message}`;
    case 'tool-called':
      return `Called ${event.call.name}(${event.call.arguments})`;
    case 'tool-returned':
      return `${event.name} ${event.isError ? 'failed' : 'returned'}: ${event.content}`;
    case 'note':
      return event.text;
    case 'file-saved':
      return `Saved ${event.path}`;
    case 'run-ended':
      return 'Run ended';
    default:
      return undefined;
  }
}

/** Some of a run's events, for the timeline. */
export function timelineOf(start: RunStart, events: StoredEvent[]): PageEvent[] {
  return events.flatMap((event) => {
    const words = wordsFor(event);
    if (words === undefined) return [];
    return {
      type: event.type,
      at_ms: Math.max(0, event.time - start.time),
      index: event.slot,
      ms: 'ms' in event ? event.ms : undefined,
      failed: 'cause' in event ? event.cause !== undefined : 'isError' in event ? event.isError : undefined,
      text: shorten(words, LONGEST_EVENT_TEXT),
    };
  });
}
