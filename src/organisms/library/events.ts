import { AsyncQueue } from '../../atoms/shared/async-queue.js';
import { checkValue } from '../../atoms/shared/check-fields.js';
import { JustPromptError, messageOf } from '../../atoms/shared/errors.js';
import type { LiveBody, RunEvent } from '../../atoms/shared/events.js';
import { waitAtMost } from '../../atoms/shared/waiting.js';
import type { PublishedEvent, TopicFilter, Topics } from '../../atoms/store/topics.js';
import type { Context } from '../../engine/context.js';
import type { Consumer, ConsumerOptions } from '../../molecules/topics/types.js';
import type { Engine } from './engine.js';

/** A subscriber with this many queued events misses new ones, so that it can't exhaust the memory. */
const MAX_QUEUED_EVENTS = 100_000;
const CLOSE_TIMEOUT_MS = 1000;
const RETRY_MS = 2000;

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

/** The name of a kind of event that the log keeps. */
export type StoredEventType = Exclude<EventType, LiveBody['type']>;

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
  checkpoint: true,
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

const LIVE_TYPES = ['text', 'reasoning', 'audio'];

/** Converts a consumer's filter to the form that is stored, and throws if it is invalid. */
function topicFilterOf(filter: EventFilter | { topic: string }): TopicFilter {
  matcherOf(filter);
  if (filter === '*') return {};
  if (typeof filter === 'object' && 'topic' in filter) return { topic: filter.topic };
  const types = [...new Set([filter].flat())].sort();
  const live = types.find((type) => LIVE_TYPES.includes(type));
  if (live) {
    throw new JustPromptError('invalid_input', `"${live}" events aren't stored: subscribe, or read "model-answered".`);
  }
  if (types.length === 0) throw new JustPromptError('invalid_input', 'The list of event types is empty: name one.');
  return { types };
}

/** Manages a client's subscriptions. Each has its own queue, so a slow handler never delays a run. */
export class ClientEvents {
  private readonly subscribers = new Set<Subscriber>();
  private context?: Context;
  /** Resolves to the function that stops listening to other processes, if the store supports listening. */
  private listening?: Promise<(() => void) | undefined>;
  private retry?: NodeJS.Timeout;
  private topics?: Promise<Topics>;
  /** The published events that are not stored yet. */
  private readonly publishing = new Set<Promise<unknown>>();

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

  /** Opens a named consumer of the stored events. */
  consumer(name: string, filter: EventFilter | { topic: string }, options: ConsumerOptions = {}): Promise<Consumer> {
    return this.engine.use(async (context) => {
      const request = { name, filter: topicFilterOf(filter), options };
      return (await import('../../molecules/topics/consumer.js')).openConsumer(this.engine, context, request);
    });
  }

  /**
   * Publishes to this client's subscribers, and to those of other processes if the store is shared between machines.
   * Resolves once the event is stored for consumers.
   */
  publish(topic: string, data: unknown): Promise<void> {
    return this.engine.use(async (context) => {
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
      const event: PublishedEvent = { type: 'published', topic, data: json, time: Date.now() };
      this.deliver(event);
      const stored = this.store(context, event);
      this.publishing.add(stored);
      await stored.finally(() => this.publishing.delete(stored));
    });
  }

  /** Stores and broadcasts a published event, without the user's keys. */
  private async store({ runs: { store }, redact, log }: Context, event: PublishedEvent): Promise<void> {
    const json = JSON.stringify(event.data, (_, value) => (typeof value === 'string' ? redact.content(value) : value));
    if (json !== JSON.stringify(event.data) && (store.topics || store.broadcast)) {
      log.warning(`An event of the topic "${event.topic}" held one of your keys, which is stored as [redacted].`);
    }
    const data = JSON.parse(json);
    // Every event waits for the same promise, so they are stored in the order of the calls.
    this.topics ??= store.topics?.();
    await Promise.all([
      this.topics?.then((topics) => topics.publish({ ...event, data })),
      store.broadcast?.(event.topic, data),
    ]);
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

  /** Ends the subscriptions, and waits briefly for the handlers to process their last events, and for `publish`. */
  private async close(): Promise<void> {
    const subscribers = [...this.subscribers];
    this.subscribers.clear();
    this.stopListening();
    for (const { inbox } of subscribers) inbox.end();
    await waitAtMost(
      Promise.allSettled([...subscribers.map(({ done }) => done), ...this.publishing]),
      CLOSE_TIMEOUT_MS,
    );
  }
}
