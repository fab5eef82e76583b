import { messageOf } from '../../atoms/shared/errors.js';
import type { RunEvent } from '../../atoms/shared/events.js';
import type { Logger } from '../../atoms/shared/logger.js';

/** Gets events as they happen. It must be quick, since the run waits for it. */
export type Listener = (event: RunEvent) => void;

/** Hands events to listeners, none of which can break a run. */
export class EventBus {
  private readonly listeners = new Set<Listener>();

  /** Makes a bus that logs its listeners' failures. */
  constructor(private readonly log: Logger) {}

  /** Adds a listener, and returns the function that takes it away. */
  subscribe(listener: Listener): () => void {
    this.listeners.add(listener);
    return () => void this.listeners.delete(listener);
  }

  /** Tells every listener. */
  emit(event: RunEvent): void {
    for (const listener of this.listeners) {
      try {
        listener(event);
      } catch (error) {
        this.log.warning(`A listener for ${event.type} failed: ${messageOf(error)}`);
      }
    }
  }
}
