import type { StoredEvent } from '../shared/events.js';
import { fromColumn, toColumn, toMarks } from './columns.js';
import { listByPages, type Page } from './pages.js';
import { createPostgresDatabase, type Query } from './postgres-database.js';
import { listenForChanges } from './postgres-listener.js';
import { FORMAT_IS_CURRENT } from './postgres-migrations.js';
import { createPostgresReservations } from './postgres-reservations.js';
import { createPostgresWriter, STALE_NOTICES } from './postgres-writes.js';
import { allSpend } from './reservations.js';
import { containsText, SEARCHED_TYPES } from './search.js';
import { completeSummary, lastSeen, SUMMARY_TYPES } from './summary.js';
import type { RunQuery, RunStore, RunSummary, SpendTotal } from './types.js';

/** A page ends with the run that takes it past this size, since prompts may hold large attachments. */
const MAX_PAGE_BYTES = 8 * 1024 * 1024;

const PRUNE_BATCH_SIZE = 1000;

const READ = `SELECT event, (SELECT touched_at FROM just_prompt_runs WHERE run_id = $1) AS "touchedAt"
  FROM just_prompt_events WHERE run_id = $1 ORDER BY seq`;

const WANTED_EVENTS = 'FROM just_prompt_events WHERE run_id = page.run_id AND type = ANY($4)';

const LIST = `SELECT summary, (SELECT string_agg(event, ',' ORDER BY seq) ${WANTED_EVENTS}) AS events FROM (
    SELECT *, sum(bytes) OVER (ORDER BY run_id DESC) - bytes AS bytes_before FROM (
      SELECT run_id, summary, (SELECT coalesce(sum(octet_length(event)), 0) ${WANTED_EVENTS}) AS bytes
      FROM just_prompt_runs AS page WHERE run_id < $1 AND ($2::text IS NULL OR owner = $2) ORDER BY run_id DESC LIMIT $3
    ) AS sized
  ) AS page WHERE bytes_before < ${MAX_PAGE_BYTES} ORDER BY run_id DESC`;

// The sums are cast to float8, because the driver returns larger integer types as strings.
const SUM_SPEND = `SELECT day, model, sum(calls)::float8 AS calls, sum(unpriced_calls)::float8 AS "unpricedCalls",
  sum(input_tokens)::float8 AS "inputTokens", sum(output_tokens)::float8 AS "outputTokens", sum(cost_usd) AS "costUsd"
  FROM ${allSpend('just_prompt_')} WHERE day >= $1 AND ($2::text IS NULL OR owner = $2) GROUP BY 1, 2 ORDER BY 1, 2`;

// The second half finds runs whose first event was never stored.
const OLD_RUNS = `SELECT run_id FROM just_prompt_runs WHERE time < $1 UNION SELECT run_id FROM just_prompt_events AS event
  WHERE time < $1 AND NOT EXISTS (SELECT FROM just_prompt_runs WHERE run_id = event.run_id) ORDER BY 1`;

const TOUCH = `WITH touched AS (
    UPDATE just_prompt_runs SET touched_at = $2 WHERE run_id = ANY($1) AND touched_at < $2 AND ${FORMAT_IS_CURRENT}
  ) SELECT WHERE ${FORMAT_IS_CURRENT}`;

const MARK = `INSERT INTO just_prompt_marks SELECT $1, $2 WHERE ${FORMAT_IS_CURRENT}
  ON CONFLICT (key) DO UPDATE SET run_id = excluded.run_id RETURNING key`;

const READ_MARKS = 'SELECT key, run_id FROM just_prompt_marks WHERE key = ANY($1)';

const DELETE_RUNS = `WITH events AS (DELETE FROM just_prompt_events WHERE run_id = ANY($1) AND ${FORMAT_IS_CURRENT}),
  marks AS (DELETE FROM just_prompt_marks WHERE run_id = ANY($1) AND ${FORMAT_IS_CURRENT}),
  runs AS (DELETE FROM just_prompt_runs WHERE run_id = ANY($1) AND ${FORMAT_IS_CURRENT}) SELECT WHERE ${FORMAT_IS_CURRENT}`;

const DELETE_NOTICES = `WITH notices AS (
    DELETE FROM just_prompt_notices
    WHERE (${STALE_NOTICES} OR (message IS NOT NULL AND extract(epoch FROM time) * 1000 < $1)) AND ${FORMAT_IS_CURRENT}
  ) SELECT WHERE ${FORMAT_IS_CURRENT}`;

/** An owner to filter by, or null for everyone. */
function ownerValue(owner: string | undefined): string | null {
  return owner === undefined ? null : toColumn(owner);
}

/** The matches in one page of runs. */
async function selectPage(read: Query, query: RunQuery & { before: string }, size: number): Promise<Page> {
  const { before, owner, search } = query;
  const values = [toColumn(before), ownerValue(owner), size, [...SUMMARY_TYPES, ...(search ? SEARCHED_TYPES : [])]];
  const page: Page = { matches: [] };
  for (const row of await read<{ summary: string; events: string | null }>(LIST, values)) {
    const summary: RunSummary = JSON.parse(row.summary);
    const events: StoredEvent[] = JSON.parse(`[${row.events ?? ''}]`);
    if (!search || containsText(events, search)) page.matches.push(completeSummary(summary, events));
    page.next = summary.runId;
  }
  return page;
}

/** A store in a PostgreSQL database that several machines may share. */
export function createPostgresStore(url: string, connectTimeoutMs = 5000): Omit<Required<RunStore>, 'verify'> {
  const database = createPostgresDatabase(url, connectTimeoutMs);
  const { sender, write } = createPostgresWriter(database);
  const listeners = new Set<Promise<() => void>>();
  return {
    append: (events, spend) => write(events, spend),
    broadcast: (topic, data) => write([], [], { topic, data }),
    reservations: createPostgresReservations(database),
    async touch(runIds, time) {
      await database.write(TOUCH, [runIds.map(toColumn), time]);
    },
    async read(runId) {
      const rows = await database.read<{ event: string; touchedAt: number | null }>(READ, [toColumn(runId)]);
      const events = rows.map((row): StoredEvent => JSON.parse(row.event));
      return rows[0] && { events, seenAt: lastSeen(events, rows[0].touchedAt ?? 0) };
    },
    mark: async (key, runId) => void (await database.write(MARK, [key, runId].map(toColumn))),
    readMarks: async (keys) => toMarks(await database.read(READ_MARKS, [keys.map(toColumn)])),
    list: (query) => listByPages(query, (page, size) => selectPage(database.read, page, size)),
    async spend({ sinceDay, owner }) {
      const totals = await database.read<SpendTotal>(SUM_SPEND, [sinceDay, ownerValue(owner)]);
      return totals.map((total) => ({ ...total, model: fromColumn(total.model) }));
    },
    async prune(before) {
      const runIds = (await database.read<{ run_id: string }>(OLD_RUNS, [before])).map((row) => row.run_id);
      for (let start = 0; start < runIds.length; start += PRUNE_BATCH_SIZE) {
        await database.write(DELETE_RUNS, [runIds.slice(start, start + PRUNE_BATCH_SIZE)]);
      }
      await database.write(DELETE_NOTICES, [Math.min(before, Number.MAX_SAFE_INTEGER)]);
      return runIds.map(fromColumn);
    },
    /** Starts a listener, which `close` stops too. */
    async listen(onEvent, onMessage) {
      const listener = listenForChanges(database, sender, { onEvent, onMessage });
      listeners.add(listener);
      const stop = await listener;
      return () => {
        listeners.delete(listener);
        stop();
      };
    },
    /** Stops the listeners, and ends the connections. */
    async close() {
      // A listener that is still connecting is stopped once it has connected.
      for (const listener of listeners) listener.then((stop) => stop()).catch(() => {});
      listeners.clear();
      await database.close();
    },
  };
}
