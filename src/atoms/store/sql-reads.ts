import { setImmediate as nextTurn } from 'node:timers/promises';
import type { StoredEvent } from '../shared/events.js';
import { fromColumn, toColumn } from './columns.js';
import type { EventRow } from './contents.js';
import { completeSummary, lastSeen, SUMMARY_TYPES } from './summary.js';
import { type Tables, unpackRun } from './tables.js';
import type { RunQuery, RunSummary, StoredRun } from './types.js';

/** How many runs are read or deleted before other work gets a turn. */
export const PAGE_SIZE = 100;

/** Reads a whole run. */
export async function selectRun(tables: Tables, runId: string): Promise<StoredRun | undefined> {
  const id = toColumn(runId);
  const rows = await tables.read<EventRow & { seen_at: number | null }>(
    `SELECT event, packed, (SELECT seen_at FROM ${tables.prefix}runs WHERE run_id = ?) AS seen_at
     FROM ${tables.prefix}events WHERE run_id = ? ORDER BY seq`,
    [id, id],
  );
  const events = await unpackRun(tables, id, rows);
  return events.length > 0 ? { events, seenAt: lastSeen(events, rows[0]?.seen_at ?? 0) } : undefined;
}

/** The events of some types, in order, for each of some runs. */
export async function selectEvents(
  tables: Tables,
  runs: { run_id: string }[],
  types: StoredEvent['type'][],
): Promise<Map<string, (EventRow & { type: string })[]>> {
  const byRun = new Map(runs.map((run) => [run.run_id, [] as (EventRow & { type: string })[]]));
  if (runs.length === 0) return byRun;
  const rows = await tables.read<EventRow & { run_id: string; type: string }>(
    `SELECT run_id, type, event, packed FROM ${tables.prefix}events
     WHERE run_id ${tables.inList} AND type IN ('${types.join("', '")}') ORDER BY run_id, seq`,
    [JSON.stringify([...byRun.keys()])],
  );
  for (const row of rows) byRun.get(row.run_id)?.push(row);
  return byRun;
}

/** The condition on the `runs` table for an owner's runs, or everyone's, that are older than an id. */
export function olderRuns(owner: string | undefined, before: string): { where: string; values: string[] } {
  return owner === undefined
    ? { where: 'runs.run_id < ?', values: [before] }
    : { where: 'runs.run_id < ? AND runs.owner = ?', values: [before, toColumn(owner)] };
}

/** The id below which a query's first page begins. */
export function firstCursor({ before }: RunQuery): string {
  return toColumn(before ?? '\u{10ffff}');
}

/** Lists runs a page at a time. */
export async function listRuns(tables: Tables, query: RunQuery): Promise<RunSummary[]> {
  const found: RunSummary[] = [];
  for (let before = firstCursor(query); found.length < query.limit; await nextTurn()) {
    const size = Math.min(PAGE_SIZE, Math.ceil(query.limit - found.length));
    const { where, values } = olderRuns(query.owner, before);
    const runs = await tables.read<{ run_id: string; summary: string }>(
      `SELECT run_id, summary FROM ${tables.prefix}runs AS runs WHERE ${where} ORDER BY run_id DESC LIMIT ?`,
      [...values, size],
    );
    const rows = await selectEvents(tables, runs, SUMMARY_TYPES);
    for (const { run_id, summary } of runs) {
      const events = (rows.get(run_id) ?? []).map((row) => JSON.parse(row.event));
      found.push(completeSummary(JSON.parse(summary), events));
      before = run_id;
    }
    if (runs.length < size) break;
  }
  return found;
}

/** The ids of the runs begun before a time, except those that have not ended and are still live. */
export async function selectOldRuns(
  { prefix, read }: Tables,
  before: number,
  isLive?: (runId: string) => Promise<boolean>,
): Promise<string[]> {
  // The second half of the union finds runs whose first event was never stored.
  const rows = await read<{ run_id: string; ended: number | boolean }>(
    `SELECT run_id, EXISTS (SELECT 1 FROM ${prefix}events WHERE run_id = aged.run_id AND type = 'run-ended') AS ended
     FROM (
       SELECT run_id FROM ${prefix}runs WHERE time < ? UNION SELECT run_id FROM ${prefix}events AS events
       WHERE time < ? AND NOT EXISTS (SELECT 1 FROM ${prefix}runs WHERE run_id = events.run_id)
     ) AS aged ORDER BY 1`,
    [before, before],
  );
  const runIds: string[] = [];
  for (const { run_id, ended } of rows) if (ended || !(await isLive?.(fromColumn(run_id)))) runIds.push(run_id);
  return runIds;
}
