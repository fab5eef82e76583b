import type { StoredEvent } from '../shared/events.js';
import type { MemoryTopics } from './memory-topics.js';
import { containsText } from './search.js';
import { addTotal, toTotal } from './spend.js';
import { completeSummary, initialSummary, lastSeen } from './summary.js';
import type { RunStore, RunSummary, SpendTotal } from './types.js';

/** Limits on the ended runs that are kept. The latest run and those under way are kept whatever their size. */
const DEFAULT_LIMITS = { runs: 1000, characters: 32 * 1024 * 1024 };

/** A run in memory. Its events are JSON, as on disk, so that no caller shares an object with the store. */
interface MemoryRun {
  events: Map<number, string>;
  time: number;
  touchedAt: number;
  characters: number;
  /** Absent where the run's first event never arrived. */
  summary?: RunSummary;
  /** The keys that `mark` gave to this run. */
  marks?: string[];
}

function eventsOf(run: MemoryRun): StoredEvent[] {
  return [...run.events].sort(([one], [other]) => one - other).map(([, json]) => JSON.parse(json));
}

/** A store that keeps the latest runs in memory, and nothing on disk. */
export function createMemoryStore(limits = DEFAULT_LIMITS): RunStore {
  const runs = new Map<string, MemoryRun>();
  // The sizes of the runs that may be evicted, in the order in which they ended.
  const ended = new Map<string, number>();
  const spendByOwner = new Map<string | undefined, Map<string, SpendTotal>>();
  const marks = new Map<string, string>();
  let characters = 0;
  let topics: MemoryTopics | undefined;

  function deleteRun(runId: string): void {
    characters -= ended.get(runId) ?? 0;
    for (const key of runs.get(runId)?.marks ?? []) if (marks.get(key) === runId) marks.delete(key);
    runs.delete(runId);
    ended.delete(runId);
  }

  /** Adds an event, unless the run already has one with that sequence number. */
  function addEvent(event: StoredEvent, json: string): void {
    const run: MemoryRun = runs.get(event.runId) ?? {
      events: new Map(),
      time: event.time,
      touchedAt: 0,
      characters: 0,
    };
    if (run.events.has(event.seq)) return;
    runs.set(event.runId, run);
    run.events.set(event.seq, json);
    run.characters += json.length;
    topics?.addRunEvent(event);
    // The summary is copied, because a title that was sliced from a prompt would keep the whole prompt in memory.
    if (event.type === 'run-started') run.summary = JSON.parse(JSON.stringify(initialSummary(event)));
    // A run with no first event is what remains of an evicted run. It may never end, so it counts as ended.
    if (event.type === 'run-ended' || ended.has(event.runId) || !run.summary) {
      characters += run.characters - (ended.get(event.runId) ?? 0);
      ended.set(event.runId, run.characters);
    }
  }

  return {
    /** Stores a batch, then evicts the oldest ended runs until the rest are within the limits. */
    async append(events, spend) {
      // Whatever can throw comes first, so that a batch is kept whole or not at all.
      const rows = events.map((event) => ({ event, json: JSON.stringify(event) }));
      const totals = spend.map((one) => ({ owner: one.owner, total: toTotal(one) }));
      for (const { event, json } of rows) addEvent(event, json);
      for (const { owner, total } of totals) {
        const owned = spendByOwner.get(owner) ?? new Map();
        spendByOwner.set(owner, owned);
        addTotal(owned, total);
      }
      for (const runId of ended.keys()) {
        if (ended.size === 1 || (ended.size <= limits.runs && characters <= limits.characters)) break;
        deleteRun(runId);
      }
    },
    async touch(runIds, time) {
      for (const run of runIds.flatMap((runId) => runs.get(runId) ?? [])) run.touchedAt = Math.max(run.touchedAt, time);
    },
    async read(runId) {
      const run = runs.get(runId);
      if (!run) return undefined;
      const events = eventsOf(run);
      return { events, seenAt: lastSeen(events, run.touchedAt) };
    },
    async mark(key, runId) {
      const run = runs.get(runId);
      if (!run) return;
      run.marks = [...(run.marks ?? []), key];
      marks.set(key, runId);
    },
    readMarks: async (keys) =>
      new Map(keys.filter((key) => marks.has(key)).map((key) => [key, marks.get(key) as string])),
    /** Run ids sort by time, so sorting by id puts the newest run first. */
    async list({ limit, owner, search, before }) {
      const found: RunSummary[] = [];
      for (const [runId, run] of [...runs].sort(([one], [other]) => (one < other ? 1 : -1))) {
        if (found.length >= limit) break;
        if (!run.summary || (before !== undefined && runId >= before)) continue;
        if (owner !== undefined && run.summary.owner !== owner) continue;
        const events = eventsOf(run);
        if (!search || containsText(events, search)) found.push(completeSummary(structuredClone(run.summary), events));
      }
      return found;
    },
    async spend({ sinceDay, owner }) {
      const sums = new Map<string, SpendTotal>();
      for (const [spender, totals] of spendByOwner) {
        if (owner !== undefined && spender !== owner) continue;
        for (const total of totals.values()) if (total.day >= sinceDay) addTotal(sums, total);
      }
      return [...sums].sort(([one], [other]) => (one < other ? -1 : 1)).map(([, total]) => total);
    },
    delete: async (runId) => deleteRun(runId),
    async prune(before, isLive) {
      const runIds: string[] = [];
      for (const [runId, run] of [...runs]) {
        if (run.time < before && !(await isLive?.(runId))) runIds.push(runId);
      }
      runIds.forEach(deleteRun);
      topics?.prune(before);
      return runIds.sort();
    },
    async topics() {
      const { createMemoryTopics } = await import('./memory-topics.js');
      topics ??= createMemoryTopics(runs);
      return topics;
    },
    async close() {},
  };
}
