import { useEffect, useState } from 'preact/hooks';
import type { PageEvent, PageSlot, RunFrame, RunHead, RunState } from '../http/page/types.js';
import { type Api, ApiError } from './api.js';

const RECONNECT_MS = 1000;

/** One model's result, with the text received so far. */
export interface Slot extends PageSlot {
  text: string;
}

/** The page's copy of a run. */
export interface RunView extends RunState {
  head: RunHead;
  slots: Slot[];
  events: PageEvent[];
  /** When the latest frame arrived, as a `performance.now()` time. */
  receivedAt: number;
}

/** Applies a frame to a run. A frame with a `head` replaces the run entirely. */
function applyFrame(run: RunView | undefined, frame: RunFrame): RunView {
  const earlier = frame.head ? undefined : run;
  const slots = [...(earlier?.slots ?? [])];
  for (const { index, result, offset, text } of frame.slots) {
    const before = slots[index];
    slots[index] = { ...((result ?? before) as PageSlot), text: (before?.text.slice(0, offset) ?? '') + text };
  }
  const events = [...(earlier?.events ?? []), ...frame.events];
  return {
    ...frame.state,
    head: (frame.head ?? earlier?.head) as RunHead,
    slots,
    events,
    receivedAt: performance.now(),
  };
}

/** Streams a run until it ends, and reconnects if the connection drops. */
export function useRun(api: Api, runId: string) {
  const [run, setRun] = useState<RunView>();
  const [problem, setProblem] = useState<string>();
  const [attempt, setAttempt] = useState(0);
  useEffect(() => {
    const controller = new AbortController();
    let timer: ReturnType<typeof setTimeout> | undefined;
    let latest: RunView | undefined;
    let drawing = 0;
    const follow = async () => {
      for await (const frame of api.lines<RunFrame>(`runs/${encodeURIComponent(runId)}`, controller.signal)) {
        latest = applyFrame(latest, frame);
        // Frames that arrive faster than the screen refreshes are rendered together.
        cancelAnimationFrame(drawing);
        drawing = requestAnimationFrame(() => setRun(latest));
        setProblem(undefined);
        if (frame.state.over) return;
      }
      throw new Error('The stream ended early.');
    };
    follow().catch((error) => {
      if (controller.signal.aborted) return;
      const final = error instanceof ApiError && (error.status ?? 500) < 500;
      const told = error instanceof ApiError ? error.message : 'The connection broke.';
      setProblem(final ? told : `${told} Connecting again…`);
      if (!final) timer = setTimeout(() => setAttempt(attempt + 1), RECONNECT_MS);
    });
    return () => {
      controller.abort();
      clearTimeout(timer);
    };
  }, [api, runId, attempt]);
  return { run, problem };
}
