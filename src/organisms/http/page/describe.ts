import type { ChangedFile } from '../../../atoms/shared/change.js';
import type { StoredEvent } from '../../../atoms/shared/events.js';
import { shorten } from '../../../atoms/shared/utils.js';
import type { RunStart } from '../../../engine/runs/fold.js';
import type { PageEvent, PageFile, RunHead } from './types.js';

const MAX_EVENT_TEXT_CHARS = 400;

/** Describes a changed file by its hunks. Only a file that was reviewed whole is sent whole. */
function fileOf({ path, oldPath, status, binary, note, hunks, content }: ChangedFile): PageFile {
  const file = { path, old_path: oldPath, status, binary, note, hunks };
  if (status !== 'unchanged' || !content) return file;
  const texts = content.replace(/\n$/, '').split('\n');
  const lines = texts.map((text, index) => ({ kind: 'context' as const, text, newLine: index + 1 }));
  return { ...file, hunks: [{ header: '', lines }] };
}

/** Describes a run's prompt for the page, without the contents of its attachments. */
export function headOf(start: RunStart): RunHead {
  const { runId, time, kind, title, messages, models, system, schema, continues, change } = start;
  const parts = messages.findLast((message) => message.role === 'user')?.parts ?? [];
  return {
    run_id: runId,
    time: new Date(time).toISOString(),
    text: parts.flatMap((part) => (part.type === 'text' ? part.text : [])).join('\n\n'),
    attachments: parts.flatMap((part) => (part.type === 'file' ? (part.name ?? part.mediaType) : [])),
    ceo_model: start.ceoModel,
    diff: change?.files.map(fileOf),
    ...{ kind, title, models, system, schema, continues },
  };
}

/** Describes an event in words. Events that only save partial text return undefined. */
function describeEvent(event: StoredEvent): string | undefined {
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
    case 'advisors-named':
      return 'Shuffled the answers, and hid whose they are';
    case 'model-ranked':
      return event.order ? `Ranked the others: ${event.order.join(', ')}` : `No ranking: ${event.cause?.message}`;
    case 'tool-called':
      return `Called ${event.call.name}(${event.call.arguments})`;
    case 'tool-returned':
      return `${event.name} ${event.isError ? 'failed' : 'returned'}: ${event.content}`;
    case 'note':
      return event.text;
    case 'file-saved':
      return `Saved ${event.path}`;
    case 'findings-merged':
      return `Findings merged: ${event.findings.length}`;
    case 'run-ended':
      return 'Run ended';
    default:
      return undefined;
  }
}

/** Converts a run's events to entries of the page's timeline. */
export function timelineOf(start: RunStart, events: StoredEvent[]): PageEvent[] {
  return events.flatMap((event) => {
    const words = describeEvent(event);
    if (words === undefined) return [];
    return {
      type: event.type,
      at_ms: Math.max(0, event.time - start.time),
      index: event.slot,
      ms: 'ms' in event ? event.ms : undefined,
      failed: 'cause' in event ? event.cause !== undefined : 'isError' in event ? event.isError : undefined,
      text: shorten(words, MAX_EVENT_TEXT_CHARS),
    };
  });
}
