import { messageOf } from '../../atoms/shared/errors.js';
import type { RunEvent } from '../../atoms/shared/events.js';
import type { Logger } from '../../atoms/shared/logger.js';

/** Receives events as they happen. It is called synchronously, so it must be fast. */
export type Listener = (event: RunEvent) => void;

/** Delivers events to listeners. A listener that throws is logged, and doesn't affect the run. */
export class EventBus {
  private readonly listeners = new Set<Listener>();

  constructor(private readonly log: Logger) {}

  /** Adds a listener, and returns a function that removes it. */
  subscribe(listener: Listener): () => void {
    this.listeners.add(listener);
    return () => void this.listeners.delete(listener);
  }

  /** Sends an event to every listener. */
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
