import type { FailedEvent, TopicEvent } from '../../atoms/store/topics.js';

/** The options of `client.consumer`. */
export interface ConsumerOptions {
  /** Where a new consumer begins: at the oldest stored event (the default), or after the newest. */
  from?: 'start' | 'end';
  /** How often an event is tried again before it is set aside. The default is 5. */
  retries?: number;
  /** The wait before the first retry, which doubles each time up to a minute. The default is 1,000. */
  backoffMs?: number;
  /** How long a replica may be silent before another takes over its events. The default is 30,000. */
  leaseMs?: number;
}

/**
 * A named reader of the log, whose offset is stored. It gets each event at least once.
 *
 * @example
 * ```ts
 * const consumer: Consumer = await client.consumer('audit', '*');
 * await consumer.replay(0);
 * await consumer.run((event) => console.log(event.offset, event.type));
 * ```
 */
export interface Consumer<Event = TopicEvent> {
  /** Gives the handler one event at a time, and waits for more. Resolves after `stop`, or when the client closes. */
  run(handler: (event: Event) => unknown): Promise<void>;
  /** Ends `run` once the handler has finished its current event. */
  stop(): void;
  /** Moves the stored offset, so that the events from `offset` on are delivered, whether or not they were before. */
  replay(offset: number): Promise<void>;
  /** Lists the events that were set aside, oldest first. */
  failed(): Promise<FailedEvent<Event>[]>;
  /** Stops, and deletes the stored offset and the list of failed events. */
  delete(): Promise<void>;
}
