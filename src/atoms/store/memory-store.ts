import type { StoredEvent } from '../shared/events.js';
import { holdsText } from './search.js';
import { addTotal, toTotal } from './spend.js';
import { beginSummary, completeSummary, lastSeen } from './summary.js';
import type { RunStore, RunSummary, SpendTotal } from './types.js';

/** How much is kept of the runs that have ended. The latest stays whatever its size, as do those that go on. */
const BOUNDS = { runs: 1000, characters: 32 * 1024 * 1024 };

/** A run in memory. Its events are JSON, as on disk, so that no caller shares an object with the store. */
interface HeldRun {
  events: Map<number, string>;
  time: number;
  touchedAt: number;
  characters: number;
  /** Absent where the run's first event never arrived. */
  summary?: RunSummary;
  /** The keys that it was given. */
  marks?: string[];
}

/** A run's events, in order. */
function eventsOf(run: HeldRun): StoredEvent[] {
  return [...run.events].sort(([one], [other]) => one - other).map(([, json]) => JSON.parse(json));
}

/** A store that keeps the latest runs in memory, and nothing on disk. */
export function createMemoryStore(bounds = BOUNDS): RunStore {
  const runs = new Map<string, HeldRun>();
  // The sizes of the runs that may be forgotten, in the order in which they ended.
  const ended = new Map<string, number>();
  const spendByOwner = new Map<string | undefined, Map<string, SpendTotal>>();
  const marks = new Map<string, string>();
  let characters = 0;

  /** Forgets a run. */
  function drop(runId: string): void {
    characters -= ended.get(runId) ?? 0;
    for (const key of runs.get(runId)?.marks ?? []) if (marks.get(key) === runId) marks.delete(key);
    runs.delete(runId);
    ended.delete(runId);
  }

  /** Keeps an event, unless its place is taken. */
  function keep(event: StoredEvent, json: string): void {
    const run: HeldRun = runs.get(event.runId) ?? { events: new Map(), time: event.time, touchedAt: 0, characters: 0 };
    if (run.events.has(event.seq)) return;
    runs.set(event.runId, run);
    run.events.set(event.seq, json);
    run.characters += json.length;
    // A title cut from a prompt would keep the whole prompt alive, were it not copied.
    if (event.type === 'run-started') run.summary = JSON.parse(JSON.stringify(beginSummary(event)));
    // A run with no beginning is the remnant of a forgotten one, and may never end again.
    if (event.type === 'run-ended' || ended.has(event.runId) || !run.summary) {
      characters += run.characters - (ended.get(event.runId) ?? 0);
      ended.set(event.runId, run.characters);
    }
  }

  return {
    /** Keeps a batch, then forgets the oldest ended runs beyond the bounds. */
    async append(events, spend) {
      // Whatever can throw comes first, so that a batch is kept whole or not at all.
      const rows = events.map((event) => ({ event, json: JSON.stringify(event) }));
      const totals = spend.map((one) => ({ owner: one.owner, total: toTotal(one) }));
      for (const { event, json } of rows) keep(event, json);
      for (const { owner, total } of totals) {
        const owned = spendByOwner.get(owner) ?? new Map();
        spendByOwner.set(owner, owned);
        addTotal(owned, total);
      }
      for (const runId of ended.keys()) {
        if (ended.size === 1 || (ended.size <= bounds.runs && characters <= bounds.characters)) break;
        drop(runId);
      }
    },
    /** Moves the runs' sign of life forwards, never back. */
    async touch(runIds, time) {
      for (const run of runIds.flatMap((runId) => runs.get(runId) ?? [])) run.touchedAt = Math.max(run.touchedAt, time);
    },
    /** Gives a copy of a run. */
    async read(runId) {
      const run = runs.get(runId);
      if (!run) return undefined;
      const events = eventsOf(run);
      return { events, seenAt: lastSeen(events, run.touchedAt) };
    },
    /** Marks a run that is still held. */
    async mark(key, runId) {
      const run = runs.get(runId);
      if (!run) return;
      run.marks = [...(run.marks ?? []), key];
      marks.set(key, runId);
    },
    readMarks: async (keys) =>
      new Map(keys.filter((key) => marks.has(key)).map((key) => [key, marks.get(key) as string])),
    /** Goes through the runs by id, which is by time. */
    async list({ limit, owner, search, before }) {
      const found: RunSummary[] = [];
      for (const [runId, run] of [...runs].sort(([one], [other]) => (one < other ? 1 : -1))) {
        if (found.length >= limit) break;
        if (!run.summary || (before !== undefined && runId >= before)) continue;
        if (owner !== undefined && run.summary.owner !== owner) continue;
        const events = eventsOf(run);
        if (!search || holdsText(events, search)) found.push(completeSummary(structuredClone(run.summary), events));
      }
      return found;
    },
    /** Sums the owners' totals. */
    async spend({ sinceDay, owner }) {
      const sums = new Map<string, SpendTotal>();
      for (const [spender, totals] of spendByOwner) {
        if (owner !== undefined && spender !== owner) continue;
        for (const total of totals.values()) if (total.day >= sinceDay) addTotal(sums, total);
      }
      return [...sums].sort(([one], [other]) => (one < other ? -1 : 1)).map(([, total]) => total);
    },
    /** Forgets the older runs, ended or not. */
    async prune(before) {
      const runIds = [...runs].flatMap(([runId, run]) => (run.time < before ? [runId] : []));
      runIds.forEach(drop);
      return runIds.sort();
    },
    /** Has nothing to free. */
    async close() {},
  };
}
