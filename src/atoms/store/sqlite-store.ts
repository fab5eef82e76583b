import { setImmediate as nextTurn } from 'node:timers/promises';
import { codeOf } from '../shared/errors.js';
import type { StoredEvent } from '../shared/events.js';
import { eventRow, fromColumn, runRow, spendRow, toColumn, toMarks } from './columns.js';
import { listByPages, PAGE_SIZE, type Page } from './pages.js';
import { allSpend } from './reservations.js';
import { containsText, SEARCHED_TYPES } from './search.js';
import type { Database } from './sqlite-database.js';
import { createDatabaseQueue } from './sqlite-queue.js';
import { createSqliteReservations, deleteReservation } from './sqlite-reservations.js';
import { completeSummary, lastSeen, SUMMARY_TYPES } from './summary.js';
import type { RunQuery, RunStore, RunSummary, SpendTotal } from './types.js';

const ADD_SPEND = `INSERT INTO spend VALUES (?, ?, ?, 1, ?, ?, ?, ?) ON CONFLICT DO UPDATE SET
  calls = calls + 1, unpriced_calls = unpriced_calls + excluded.unpriced_calls,
  input_tokens = input_tokens + excluded.input_tokens, output_tokens = output_tokens + excluded.output_tokens,
  cost_usd = cost_usd + excluded.cost_usd`;

const SUM_SPEND = `SELECT day, model, sum(calls) AS calls, sum(unpriced_calls) AS unpricedCalls,
  sum(input_tokens) AS inputTokens, sum(output_tokens) AS outputTokens, sum(cost_usd) AS costUsd
  FROM ${allSpend()} WHERE day >= ? AND owner = coalesce(?, owner) GROUP BY day, model ORDER BY day, model`;

const READ_MARKS = 'SELECT key, run_id FROM marks WHERE key IN (SELECT value FROM json_each(?))';

// The second half finds runs whose first event was never stored.
const OLD_RUNS = `SELECT run_id FROM runs WHERE time < ?
  UNION SELECT run_id FROM events WHERE run_id NOT IN (SELECT run_id FROM runs) AND time < ? ORDER BY 1`;

/** Inserts an event. A run's first event also adds the run to the `runs` table. */
function insertEvent(database: Database, event: StoredEvent): void {
  database.run('INSERT INTO events VALUES (?, ?, ?, ?, ?) ON CONFLICT DO NOTHING', eventRow(event));
  if (event.type !== 'run-started') return;
  database.run('INSERT INTO runs VALUES (?, ?, 0, ?, ?) ON CONFLICT DO NOTHING', runRow(event));
}

/** A run's events in order, or only those of some types. */
function selectEvents(database: Database, runId: string, types?: string[]): StoredEvent[] {
  const filter = types ? `AND type IN ('${types.join("', '")}')` : '';
  const sql = `SELECT event FROM events WHERE run_id = ? ${filter} ORDER BY seq`;
  return database.all<{ event: string }>(sql, [toColumn(runId)]).map((row) => JSON.parse(row.event));
}

/** The matches in one page of runs, and where the next page begins, if there may be one. */
function selectPage(database: Database, { owner, search, before }: RunQuery & { before: string }, size: number): Page {
  const sql = `SELECT summary FROM runs WHERE run_id < ? ${owner === undefined ? '' : 'AND owner = ?'}
    ORDER BY run_id DESC LIMIT ?`;
  const parameters = [before, ...(owner === undefined ? [] : [owner])].map(toColumn);
  const page = database
    .all<{ summary: string }>(sql, [...parameters, size])
    .map((row): RunSummary => JSON.parse(row.summary));
  const matches = page
    .filter((run) => !search || containsText(selectEvents(database, run.runId, SEARCHED_TYPES), search))
    .map((run) => completeSummary(run, selectEvents(database, run.runId, SUMMARY_TYPES)));
  return { matches, next: page[size - 1]?.runId };
}

/** Rewrites the file without what was deleted. */
function compact(database: Database): void {
  try {
    database.exec('PRAGMA temp_store = FILE; VACUUM');
  } catch (error) {
    // This needs room for a copy. Without it the file keeps its size, but deleted rows are zeroed all the same.
    if (codeOf(error) !== 'SQLITE_FULL') throw error;
  }
}

/** Empties the write-ahead log, which still holds old pages. If a reader prevents that, it throws as for a lock. */
function emptyWriteAheadLog(database: Database): void {
  if (database.all<{ busy: number }>('PRAGMA wal_checkpoint(TRUNCATE)')[0]?.busy) throw new Error('database is locked');
}

/** A store in a SQLite file that several processes may share. */
export function createSqliteStore(path: string, lockTimeoutMs = 10_000): RunStore {
  const { use, close } = createDatabaseQueue(path, lockTimeoutMs);
  const write = (work: (database: Database) => void) => use((database) => database.write(() => work(database)));
  return {
    append: (events, spend) =>
      write((database) => {
        for (const event of events) insertEvent(database, event);
        for (const one of spend) database.run(ADD_SPEND, spendRow(one));
        for (const one of spend) deleteReservation(database, one.reservationId);
      }),
    reservations: createSqliteReservations(use),
    touch: (runIds, time) =>
      write((database) => {
        const sql = 'UPDATE runs SET touched_at = max(touched_at, ?) WHERE run_id = ?';
        for (const runId of runIds) database.run(sql, [time, toColumn(runId)]);
      }),
    read: (runId) =>
      use((database) => {
        const [run] = database.all<{ at: number }>('SELECT touched_at AS at FROM runs WHERE run_id = ?', [
          toColumn(runId),
        ]);
        const events = selectEvents(database, runId);
        return events.length > 0 ? { events, seenAt: lastSeen(events, run?.at ?? 0) } : undefined;
      }),
    mark: (key, runId) =>
      write((database) => database.run('INSERT OR REPLACE INTO marks VALUES (?, ?)', [key, runId].map(toColumn))),
    readMarks: (keys) => use((database) => toMarks(database.all(READ_MARKS, [JSON.stringify(keys.map(toColumn))]))),
    list: (query) => listByPages(query, (page, size) => use((database) => selectPage(database, page, size))),
    spend: ({ sinceDay, owner }) =>
      use((database) =>
        database
          .all<SpendTotal>(SUM_SPEND, [sinceDay, owner === undefined ? null : toColumn(owner)])
          .map((total) => ({ ...total, model: fromColumn(total.model) })),
      ),
    /** Deletes the older runs, and leaves none of their text in the files. */
    async prune(before) {
      const rows = await use((database) => database.all<{ run_id: string }>(OLD_RUNS, [before, before]));
      // Runs are deleted in small transactions, so that other servers can write between them.
      for (let start = 0; start < rows.length; start += PAGE_SIZE) {
        await write((database) => {
          for (const row of rows.slice(start, start + PAGE_SIZE)) {
            database.run('DELETE FROM events WHERE run_id = ?', [row.run_id]);
            database.run('DELETE FROM marks WHERE run_id = ?', [row.run_id]);
            database.run('DELETE FROM runs WHERE run_id = ?', [row.run_id]);
          }
        });
        await nextTurn();
      }
      if (rows.length > 0) await use(compact);
      await use(emptyWriteAheadLog);
      return rows.map((row) => fromColumn(row.run_id));
    },
    verify: () =>
      use((database) => {
        const [finding] = database.all<{ quick_check: string }>('PRAGMA quick_check(1)');
        if (finding?.quick_check !== 'ok') throw new Error(`SQLITE_CORRUPT: ${finding?.quick_check}`);
        // SQLite checks the structure of its pages, but not the text that they hold.
        const unreadable = database.all('SELECT 1 FROM events WHERE NOT json_valid(event) LIMIT 1');
        if (unreadable.length > 0) throw new Error('SQLITE_CORRUPT: an event is not JSON');
      }),
    close,
  };
}
