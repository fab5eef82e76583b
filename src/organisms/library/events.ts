import { AsyncQueue } from '../../atoms/shared/async-queue.js';
import { checkValue } from '../../atoms/shared/check-fields.js';
import { JustPromptError, messageOf } from '../../atoms/shared/errors.js';
import type { RunEvent } from '../../atoms/shared/events.js';
import { waitAtMost } from '../../atoms/shared/waiting.js';
import type { Context } from '../../engine/context.js';
import type { Engine } from './engine.js';

/** A subscriber with this many queued events misses new ones, so that it can't exhaust the memory. */
const MAX_QUEUED_EVENTS = 100_000;
const CLOSE_TIMEOUT_MS = 1000;
const RETRY_MS = 2000;

/** An event sent with `client.publish`. */
export interface PublishedEvent<Data = unknown> {
  type: 'published';
  topic: string;
  data: Data;
  /** When it reached this process, in milliseconds since 1970. */
  time: number;
}

/**
 * Any event that a subscriber can receive.
 *
 * @example
 * ```ts
 * client.subscribe('*', (event: ClientEvent) => console.log(event.type));
 * ```
 */
export type ClientEvent = RunEvent | PublishedEvent;

/** The name of a kind of event. */
export type EventType = ClientEvent['type'];

/** The events that have the given type. */
export type EventOf<Type extends EventType> = Extract<ClientEvent, { type: Type }>;

/** One kind of event, several, or `*` for all. */
export type EventFilter<Type extends EventType = EventType> = Type | readonly Type[] | '*';

interface Subscriber {
  matches(event: ClientEvent): boolean;
  inbox: AsyncQueue<ClientEvent>;
  /** Resolves when the subscriber has handled its last event. */
  done: Promise<void>;
  warned?: boolean;
}

const TYPES = Object.keys({
  'run-started': true,
  'run-ended': true,
  text: true,
  reasoning: true,
  audio: true,
  'model-called': true,
  'model-returned': true,
  'model-retried': true,
  'model-corrected': true,
  'model-passed-over': true,
  'model-progress': true,
  'findings-merged': true,
  'model-answered': true,
  'model-failed': true,
  'tool-called': true,
  'tool-returned': true,
  note: true,
  'advisors-named': true,
  'model-ranked': true,
  'file-saved': true,
  published: true,
} satisfies Record<EventType, true>);

/** Converts a filter to a predicate, and throws if the filter is invalid. */
function matcherOf(filter: EventFilter | { topic: string }): Subscriber['matches'] {
  if (filter === '*') return () => true;
  if (typeof filter === 'string' || Array.isArray(filter)) {
    const types = new Set([filter].flat());
    for (const type of types) {
      if (TYPES.includes(type)) continue;
      const message = `There is no event "${type}". Give { topic } for a topic, or use one of: ${TYPES.join(', ')}.`;
      throw new JustPromptError('invalid_input', message);
    }
    return ({ type }) => types.has(type);
  }
  const { topic } = (filter ?? {}) as { topic?: unknown };
  if (typeof topic === 'string') return (event) => event.type === 'published' && event.topic === topic;
  throw new JustPromptError('invalid_input', 'A filter is an event type, a list of them, "*" or { topic }: give one.');
}

/** Manages a client's subscriptions. Each has its own queue, so a slow handler never delays a run. */
export class ClientEvents {
  private readonly subscribers = new Set<Subscriber>();
  private context?: Context;
  /** Resolves to the function that stops listening to other processes, if the store supports listening. */
  private listening?: Promise<(() => void) | undefined>;
  private retry?: NodeJS.Timeout;

  /** Subscribes to the engine's events before its first run can start. */
  constructor(private readonly engine: Engine) {
    engine.closers.add(() => this.close());
    engine.context.then(
      (context) => {
        this.context = context;
        context.events.subscribe((event) => this.deliver(event));
      },
      () => {},
    );
  }

  /** Calls a handler with each event that passes the filter, one at a time and in order. */
  subscribe(filter: EventFilter | { topic: string }, handler: (event: ClientEvent) => unknown): () => void {
    const matches = matcherOf(filter);
    checkValue('The handler', handler, 'function');
    const inbox = new AsyncQueue<ClientEvent>();
    let stopped = false;
    /** Passes queued events to the handler. Each subscriber gets its own copy, which it may modify. */
    const drain = async () => {
      for await (const batch of inbox.batches()) {
        for (const event of batch) {
          if (!stopped)
            await this.engine.callListener(`A subscriber to ${event.type}`, () => handler(structuredClone(event)));
        }
      }
    };
    const subscriber = { matches, inbox, done: drain() };
    this.subscribers.add(subscriber);
    this.listening ??= this.listen();
    return () => {
      stopped = true;
      inbox.end();
      if (this.subscribers.delete(subscriber) && this.subscribers.size === 0) this.stopListening();
    };
  }

  /**
   * Publishes to this client's subscribers, and to those of other processes if the store is shared between machines.
   */
  publish(topic: string, data: unknown): Promise<void> {
    return this.engine.use(async ({ runs }) => {
      if (typeof topic !== 'string' || !topic)
        throw new JustPromptError('invalid_input', 'The topic is empty: name one.');
      let json: unknown;
      try {
        json = JSON.parse(JSON.stringify(data ?? null));
      } catch (error) {
        throw new JustPromptError(
          'invalid_input',
          `What is published must be JSON (${messageOf(error)}): send plain data.`,
        );
      }
      this.deliver({ type: 'published', topic, data: json, time: Date.now() });
      await runs.store.broadcast?.(topic, json);
    });
  }

  /** Queues an event for every subscriber whose filter matches it. */
  private deliver(event: ClientEvent): void {
    for (const subscriber of this.subscribers) {
      if (!subscriber.matches(event)) continue;
      if (subscriber.inbox.size < MAX_QUEUED_EVENTS) subscriber.inbox.push(event);
      else if (!subscriber.warned) {
        subscriber.warned = true;
        this.context?.log.warning(
          `A subscriber is ${MAX_QUEUED_EVENTS} events behind, and misses some. Narrow its filter.`,
        );
      }
    }
  }

  /** Listens for other processes' events. If the store is unreachable, it warns once and keeps retrying. */
  private async listen(again = false): Promise<(() => void) | undefined> {
    const context = await this.engine.use(async (ready) => ready).catch(() => undefined);
    try {
      return await context?.runs.store.listen?.(
        (event) => this.deliver(event),
        (topic, data) => this.deliver({ type: 'published', topic, data, time: Date.now() }),
      );
    } catch (error) {
      if (!again) context?.log.warning(`Other processes' events can't be followed yet. ${messageOf(error)}`);
      this.retry = setTimeout(() => {
        this.stopListening();
        if (this.subscribers.size > 0) this.listening = this.listen(true);
      }, RETRY_MS).unref();
      return undefined;
    }
  }

  /** Releases the store's connection, which would otherwise keep the program alive. */
  private stopListening(): void {
    clearTimeout(this.retry);
    void this.listening?.then((stop) => stop?.());
    this.listening = undefined;
  }

  /** Ends the subscriptions, and waits briefly for the handlers to process their last events. */
  private async close(): Promise<void> {
    const subscribers = [...this.subscribers];
    this.subscribers.clear();
    this.stopListening();
    for (const { inbox } of subscribers) inbox.end();
    await waitAtMost(Promise.all(subscribers.map(({ done }) => done)), CLOSE_TIMEOUT_MS);
  }
}
