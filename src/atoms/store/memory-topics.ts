import type { StoredEvent } from '../shared/events.js';
import type { FailedEvent, TopicEvent, Topics } from './topics.js';

/** The oldest events are dropped beyond these limits, whether or not a consumer has read them. */
const MAX_EVENTS = 100_000;
const MAX_CHARACTERS = 32 * 1024 * 1024;

/** A published event as JSON, or the place of a run's event. */
type Entry = { type: string; time: number } & ({ topic: string; json: string } | { runId: string; seq: number });

/** The events of the memory store's runs, as JSON by sequence number. */
type Runs = ReadonlyMap<string, { events: ReadonlyMap<number, string> }>;

/** Topics in memory, and what their store tells them. */
export interface MemoryTopics extends Topics {
  addRunEvent(event: StoredEvent): void;
  /** Deletes what was published before a time. */
  prune(before: number): void;
}

/** The topics of a memory store. A run's events are read from `runs`, so they go when the run does. */
export function createMemoryTopics(runs: Runs): MemoryTopics {
  const entries = new Map<number, Entry>();
  const consumers = new Map<string, { state: string; readsRuns: boolean }>();
  const failures = new Map<number, Map<string, Omit<FailedEvent, 'event'>>>();
  let [oldest, head, characters] = [1, 0, 0];
  let followsRuns = false;

  function remove(offset: number): void {
    const entry = entries.get(offset);
    if (entry && 'json' in entry) characters -= entry.json.length;
    entries.delete(offset);
    failures.delete(offset);
  }

  function add(entry: Entry): void {
    entries.set(++head, entry);
    if ('json' in entry) characters += entry.json.length;
    while (oldest < head && (entries.size > MAX_EVENTS || characters > MAX_CHARACTERS)) remove(oldest++);
  }

  function addRunEvent({ type, time, runId, seq }: StoredEvent): void {
    if (followsRuns) add({ type, time, runId, seq });
  }

  function eventAt(offset: number): TopicEvent | undefined {
    const entry = entries.get(offset);
    const json = entry && ('json' in entry ? entry.json : runs.get(entry.runId)?.events.get(entry.seq));
    return json ? { ...JSON.parse(json), offset } : undefined;
  }

  async function clearFailures(name: string, from: number, until: number): Promise<void> {
    for (const [offset, byConsumer] of failures) {
      if (offset >= from && (byConsumer.get(name)?.time ?? 0) <= until) byConsumer.delete(name);
    }
  }

  return {
    addRunEvent,
    clearFailures,
    prune(before) {
      for (const [offset, entry] of entries) if ('json' in entry && entry.time < before) remove(offset);
    },
    publish: async (event) =>
      add({ type: event.type, time: event.time, topic: event.topic, json: JSON.stringify(event) }),
    async read({ types, topic }, { from, to }, limit) {
      const events: TopicEvent[] = [];
      for (let offset = Math.max(from, oldest); offset <= to; offset++) {
        const entry = entries.get(offset);
        if (!entry || (types && !types.includes(entry.type))) continue;
        if (topic !== undefined && !('topic' in entry && entry.topic === topic)) continue;
        const event = eventAt(offset);
        if (event && events.push(event) === limit) return { events, to: offset };
      }
      return { events, to };
    },
    async addConsumer(name, state, readsRuns) {
      if (!consumers.has(name)) consumers.set(name, { state, readsRuns });
      if (followsRuns || !consumers.get(name)?.readsRuns) return;
      followsRuns = true;
      for (const run of runs.values()) for (const json of run.events.values()) addRunEvent(JSON.parse(json));
    },
    readConsumer: async (name) => ({ state: consumers.get(name)?.state, head, now: Date.now() }),
    async swapState(name, expected, state) {
      const consumer = consumers.get(name);
      if (consumer?.state !== expected) return false;
      consumer.state = state;
      return true;
    },
    deleteConsumer(name) {
      consumers.delete(name);
      return clearFailures(name, 0, Number.POSITIVE_INFINITY);
    },
    async addFailure(name, { event: { offset }, ...failure }) {
      if (entries.has(offset)) failures.set(offset, (failures.get(offset) ?? new Map()).set(name, failure));
    },
    listFailures: async (name) =>
      [...failures]
        .sort(([one], [other]) => one - other)
        .flatMap(([offset, byConsumer]) => {
          const [failure, event] = [byConsumer.get(name), eventAt(offset)];
          return failure && event ? [{ event, ...failure }] : [];
        }),
  };
}
