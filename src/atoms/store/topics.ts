import type { StoredEvent } from '../shared/events.js';

/** An event sent with `client.publish`. */
export interface PublishedEvent<Data = unknown> {
  type: 'published';
  topic: string;
  data: Data;
  /** In milliseconds since 1970: when it reached this process or, for a consumer, when it was published. */
  time: number;
}

/** An event with its place in the log. Offsets count the events of all topics, so those of one topic have gaps. */
export type TopicEvent = (StoredEvent | PublishedEvent) & { offset: number };

/** Which events to read. With neither field, all of them. */
export interface TopicFilter {
  types?: string[];
  topic?: string;
}

/** The offsets from `from` to `to`, both included. */
export interface OffsetRange {
  from: number;
  to: number;
}

/** An event that a consumer has set aside, because its handler threw at every attempt. */
export interface FailedEvent<Event = TopicEvent> {
  event: Event;
  /** The message of the last error. */
  error: string;
  attempts: number;
  /** When it was set aside, in milliseconds since 1970. */
  time: number;
}

/** A consumer's stored state, and the log at the same moment. */
interface ConsumerRecord {
  /** Absent if there is no such consumer. */
  state?: string;
  /** The highest offset so far. No event can still appear at or below it. */
  head: number;
  /** The store's time, so that replicas need not agree on theirs. */
  now: number;
}

/** The events of a store in one order, and the consumers that read them. */
export interface Topics {
  /** Resolves once the event is stored. */
  publish(event: PublishedEvent): Promise<void>;
  /** Reads up to `limit` events of a range. `to` is the offset up to which the range has been searched. */
  read(filter: TopicFilter, range: OffsetRange, limit: number): Promise<{ events: TopicEvent[]; to: number }>;
  /** Adds a consumer, unless it exists. Run events get offsets only while a consumer has `readsRuns`. */
  addConsumer(name: string, state: string, readsRuns: boolean): Promise<void>;
  readConsumer(name: string): Promise<ConsumerRecord>;
  /** Replaces a consumer's state if it is still `expected`, as one atomic step. Returns whether it did. */
  swapState(name: string, expected: string, state: string): Promise<boolean>;
  /** Deletes a consumer and its failures. */
  deleteConsumer(name: string): Promise<void>;
  /** Records a failure, which lasts no longer than its event. */
  addFailure(name: string, failure: FailedEvent): Promise<void>;
  /** A consumer's failures, in the order of their offsets. */
  listFailures(name: string): Promise<FailedEvent[]>;
  /** Forgets a consumer's failures from an offset on, except those after the time `until`. */
  clearFailures(name: string, from: number, until: number): Promise<void>;
}
