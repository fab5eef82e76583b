import type { RunEvent } from '../../atoms/shared/events.js';
import type { Context } from '../../engine/context.js';
import { slotsOf } from '../../engine/runs/fold.js';
import { endsSlot } from '../../engine/runs/run.js';

/** Some clients extend their timeout on each notification. */
const TICK_MS = 5000;

/** The fields of a progress notification. */
export interface Progress {
  progress: number;
  total?: number;
  message: string;
}

/** Reports each slot's end, and a sign of life between them, until `stop`. */
export function trackProgress(context: Context, notify: (progress: Progress) => Promise<void>) {
  let models: string[] = [];
  let ended = 0;
  let ticks = 0;
  let sending: Promise<unknown> | undefined = Promise.resolve();
  /** Sends in order, and only what the log holds. A client that has gone is no error. */
  const send = (message: string) => {
    // The protocol wants a figure that always grows, also while no slot ends.
    const progress = { progress: ended + ticks / (ticks + 1), total: models.length || undefined, message };
    sending = sending?.then(() => context.runs.flush()).then(() => notify(progress).catch(() => {}));
  };
  const timer = setInterval(() => {
    ticks++;
    if (models.length === 0 || ended < models.length) send('Waiting for the models');
  }, TICK_MS);
  return {
    /** Takes a run's event. */
    onEvent(event: RunEvent): void {
      if (event.type === 'run-started') {
        models = slotsOf(event);
        send(`Started run ${event.runId}`);
      }
      if (!endsSlot(event)) return;
      ended++;
      ticks = 0;
      send(`${models[event.slot ?? 0]} ${event.type === 'model-answered' ? 'answered' : 'failed'}`);
    },
    /** Waits for what is on its way, since nothing may follow the result. */
    async stop(): Promise<void> {
      const last = sending;
      sending = undefined;
      clearInterval(timer);
      await last;
    },
  };
}
