import type { Logger } from '../../atoms/shared/logger.js';
import { EventBus, type Listener } from './event-bus.js';

/** Each live run's audience, by run id. It is shared in the process, because a tool may call another client. */
const audiences = new Map<string, EventBus[]>();

/** The `onEvent` listeners that hear a run: its own, and those of the runs that it is nested in. */
export interface Audience {
  buses: EventBus[];
  /** Stops the run's own listener, so that it hears nothing from a nested run that ends later. */
  close(): void;
}

/** Finds a new run's audience, and offers it to the runs that will be nested in this one. */
export function openAudience(
  runId: string,
  { onEvent, parentId }: { onEvent?: Listener; parentId?: string },
  log: Logger,
): Audience {
  const [outerRunId = ''] = parentId?.split('.') ?? [];
  const own = new EventBus(log);
  const unsubscribe = onEvent && own.subscribe(onEvent);
  const buses = [own, ...(audiences.get(outerRunId) ?? [])];
  audiences.set(runId, buses);
  return {
    buses,
    close() {
      unsubscribe?.();
      audiences.delete(runId);
    },
  };
}
