import { AsyncQueue } from '../../atoms/shared/async-queue.js';
import { checkValue } from '../../atoms/shared/check-fields.js';
import { JustPromptError, messageOf } from '../../atoms/shared/errors.js';
import type { RunEvent } from '../../atoms/shared/events.js';
import { waitAtMost } from '../../atoms/shared/waiting.js';
import type { Context } from '../../engine/context.js';
import type { Engine } from './engine.js';

/** A subscriber that is further behind than this misses events, so that it can't use up the memory. */
const MOST_WAITING = 100_000;
const CLOSE_PATIENCE_MS = 1000;
const RETRY_MS = 2000;

/** What a program has published. */
export interface PublishedEvent<Data = unknown> {
  type: 'published';
  topic: string;
  data: Data;
  /** When it reached this process, in milliseconds since 1970. */
  time: number;
}

/** Anything that a subscriber may get. */
export type ClientEvent = RunEvent | PublishedEvent;

/** The name of a kind of event. */
export type EventType = ClientEvent['type'];

/** The events of some kinds. */
export type EventOf<Type extends EventType> = Extract<ClientEvent, { type: Type }>;

/** One kind of event, several, or `*` for all. */
export type EventFilter<Type extends EventType = EventType> = Type | readonly Type[] | '*';

/** One subscription. */
interface Subscriber {
  wants(event: ClientEvent): boolean;
  inbox: AsyncQueue<ClientEvent>;
  /** Resolves when it has had its last event. */
  done: Promise<void>;
  warned?: boolean;
}

/** Every kind of event. */
const TYPES = Object.keys({
  'run-started': true,
  'run-ended': true,
  text: true,
  reasoning: true,
  'model-called': true,
  'model-returned': true,
  'model-retried': true,
  'model-corrected': true,
  'model-passed-over': true,
  'model-progress': true,
  'model-answered': true,
  'model-failed': true,
  'tool-called': true,
  'tool-returned': true,
  note: true,
  'file-saved': true,
  published: true,
} satisfies Record<EventType, true>);

/** A filter as a test. */
function matcherOf(filter: EventFilter | { topic: string }): Subscriber['wants'] {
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

/** A client's subscriptions. Each has a queue of its own, so no run waits for a handler. */
export class ClientEvents {
  private readonly subscribers = new Set<Subscriber>();
  private context?: Context;
  /** Gives the function that stops following other processes, where the store can. */
  private listening?: Promise<(() => void) | undefined>;
  private retry?: NodeJS.Timeout;

  /** Joins the engine's events before its first run. */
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
    const wants = matcherOf(filter);
    checkValue('The handler', handler, 'function');
    const inbox = new AsyncQueue<ClientEvent>();
    let stopped = false;
    /** Hands the queue over. Each subscriber gets a copy, which it may change. */
    const drain = async () => {
      for await (const batch of inbox.batches()) {
        for (const event of batch) {
          if (!stopped) await this.engine.tell(`A subscriber to ${event.type}`, () => handler(structuredClone(event)));
        }
      }
    };
    const subscriber = { wants, inbox, done: drain() };
    this.subscribers.add(subscriber);
    this.listening ??= this.listen();
    return () => {
      stopped = true;
      inbox.end();
      if (this.subscribers.delete(subscriber) && this.subscribers.size === 0) this.stopListening();
    };
  }

  /** Tells this client's subscribers, and through a store that is shared between machines, other processes'. */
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

  /** Queues an event for those that want it. */
  private deliver(event: ClientEvent): void {
    for (const subscriber of this.subscribers) {
      if (!subscriber.wants(event)) continue;
      if (subscriber.inbox.size < MOST_WAITING) subscriber.inbox.push(event);
      else if (!subscriber.warned) {
        subscriber.warned = true;
        this.context?.log.warning(`A subscriber is ${MOST_WAITING} events behind, and misses some. Narrow its filter.`);
      }
    }
  }

  /** Follows other processes. A store that can't be reached is tried again, and reported once. */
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

  /** Lets go of the store's connection, which keeps a program alive. */
  private stopListening(): void {
    clearTimeout(this.retry);
    void this.listening?.then((stop) => stop?.());
    this.listening = undefined;
  }

  /** Gives the handlers a moment for their last events. */
  private async close(): Promise<void> {
    const subscribers = [...this.subscribers];
    this.subscribers.clear();
    this.stopListening();
    for (const { inbox } of subscribers) inbox.end();
    await waitAtMost(Promise.all(subscribers.map(({ done }) => done)), CLOSE_PATIENCE_MS);
  }
}
