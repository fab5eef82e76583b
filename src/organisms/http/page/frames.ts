import { extensionOf } from '../../../atoms/files/save-media.js';
import { sleep, waitAtMost } from '../../../atoms/shared/waiting.js';
import type { Context } from '../../../engine/context.js';
import { makesMedia } from '../../../engine/runs/fold.js';
import { type RunRecord, readRun } from '../../../engine/runs/read-run.js';
import { runToWire } from '../../../engine/runs/wire.js';
import { headOf, timelineOf } from './describe.js';
import type { RunFrame, SlotChange } from './types.js';

/** The minimum time between frames. */
const FRAME_MS = 50;
/** How often to poll a run that belongs to another process. */
const POLL_MS = 500;
/** A frame is sent at least this often, so that proxies don't close an idle connection. */
const KEEP_ALIVE_MS = 15_000;

/** Tracks how much of a run one client has received, so that only the changes are sent. */
class Cursor {
  /** The slots whose model is currently reasoning. */
  readonly thinking = new Set<number>();
  private sentEvents = 0;
  private readonly sent: { text: string; thinking: boolean }[] = [];

  /** Returns the frame that brings the client up to date with the record. */
  frameTo({ start, events, result, over }: RunRecord): RunFrame {
    const head = this.sentEvents === 0 ? headOf(start) : undefined;
    const newEvents = timelineOf(start, events.slice(this.sentEvents));
    this.sentEvents = events.length;
    const { results, agreement, ranking, findings, incomplete, notes, cost_usd, unpriced } = runToWire(result);
    const slots = results.flatMap(({ text: _answer, partial_text, ...wire }, index): SlotChange[] => {
      const { text = partial_text ?? '', reasoning, toolCalls, media } = result.results[index] ?? {};
      const thinking = this.thinking.has(index);
      const before = this.sent[index];
      this.sent[index] = { text, thinking };
      const changed =
        over ||
        before?.thinking !== thinking ||
        newEvents.some((event) => event.index === index || event.type === 'advisors-named');
      // A retry, a schema repair or a fallback model restarts the text from the beginning.
      const known = before?.text ?? '';
      const offset = text.slice(0, known.length) === known ? known.length : 0;
      if (!changed && text === known) return [];
      const images = makesMedia(start)
        ? undefined
        : media?.map(({ mediaType, data }, at) => ({ name: `image-${at + 1}.${extensionOf(mediaType)}`, data }));
      const slot = changed ? { ...wire, images, reasoning, tool_calls: toolCalls, thinking } : undefined;
      return [{ index, result: slot, offset, text: text.slice(offset) }];
    });
    const elapsed_ms = Math.max(0, (over ? (events.at(-1) ?? start).time : Date.now()) - start.time);
    // The list is reordered as each reviewer ends, so the page gets it once it is final.
    const review = { findings: over ? findings : undefined, incomplete: over ? incomplete : undefined };
    return {
      head,
      state: { over, elapsed_ms, agreement, ranking, notes, cost_usd, unpriced, ...review },
      slots,
      events: newEvents,
    };
  }
}

/**
 * Streams a run from start to end. Nothing is queued: each frame is built from the run's current state when the client
 * is ready for it, so a slow client gets fewer, larger frames.
 */
export async function* framesOf(context: Context, first: RunRecord, signal: AbortSignal): AsyncGenerator<RunFrame> {
  const { runId } = first.start;
  const live = context.runs.live.get(runId);
  const cursor = new Cursor();
  let changed = Promise.resolve();
  let wake: (() => void) | undefined;
  const unsubscribe = live?.subscribe(({ type, slot = -1 }) => {
    if (type === 'reasoning') cursor.thinking.add(slot);
    else if (type !== 'model-progress') cursor.thinking.delete(slot);
    wake?.();
  });
  try {
    for (let record = first; ; record = live ? first : await readRun(context, runId)) {
      changed = new Promise((resolve) => {
        wake = resolve;
      });
      if (live?.events.at(-1)?.type === 'run-ended') record = { ...first, result: await live.result(), over: true };
      else if (live) record = { ...first, result: live.peek() };
      const frame = cursor.frameTo(record);
      yield frame;
      if (frame.state.over) return;
      await sleep(live ? FRAME_MS : POLL_MS, signal);
      if (live) await waitAtMost(changed, KEEP_ALIVE_MS);
    }
  } finally {
    unsubscribe?.();
  }
}
