import type { RunEvent } from '../../atoms/shared/events.js';
import type { Context } from '../../engine/context.js';
import { slotsOf } from '../../engine/runs/fold.js';
import { endsSlot } from '../../engine/runs/run.js';

/** Progress is sent this often, because some clients extend their timeout on each notification. */
const HEARTBEAT_MS = 5000;

/** The fields of a progress notification. */
export interface Progress {
  progress: number;
  total?: number;
  message: string;
}

/** Sends a progress notification when each slot ends, and heartbeats in between, until `stop` is called. */
export function trackProgress(context: Context, notify: (progress: Progress) => Promise<void>) {
  let models: string[] = [];
  let ended = 0;
  let ticks = 0;
  let sending: Promise<unknown> | undefined = Promise.resolve();
  /** Sends notifications in order, each after the run log is flushed. A disconnected client is ignored. */
  const send = (message: string) => {
    // MCP requires the progress value to increase with every notification, even when no slot has ended.
    const progress = { progress: ended + ticks / (ticks + 1), total: models.length || undefined, message };
    sending = sending?.then(() => context.runs.flush()).then(() => notify(progress).catch(() => {}));
  };
  const timer = setInterval(() => {
    ticks++;
    if (models.length === 0 || ended < models.length) send('Waiting for the models');
  }, HEARTBEAT_MS);
  return {
    /** Handles one event of the run. */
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
    /** Waits for pending notifications, because none may be sent after the result. */
    async stop(): Promise<void> {
      const last = sending;
      sending = undefined;
      clearInterval(timer);
      await last;
    },
  };
}
