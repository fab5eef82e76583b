import { setImmediate as nextTurn } from 'node:timers/promises';
import { codeOf } from '../shared/errors.js';
import { fromColumn, spendRow, toColumn, toMarks } from './columns.js';
import { type ContentRow, packEvent } from './contents.js';
import { allSpend } from './reservations.js';
import { PAGE_SIZE } from './sql-reads.js';
import { sharedMethods } from './sql-store.js';
import { createUpgrade } from './sql-upgrade.js';
import type { Database } from './sqlite-database.js';
import { storageError } from './sqlite-errors.js';
import { createDatabaseQueue } from './sqlite-queue.js';
import { createSqliteReservations, deleteReservation } from './sqlite-reservations.js';
import { compressNewContents, deleteRun, insertEvents, sqliteTables } from './sqlite-tables.js';
import type { RunStore, SpendTotal } from './types.js';

const ADD_SPEND = `INSERT INTO spend VALUES (?, ?, ?, 1, ?, ?, ?, ?) ON CONFLICT DO UPDATE SET
  calls = calls + 1, unpriced_calls = unpriced_calls + excluded.unpriced_calls,
  input_tokens = input_tokens + excluded.input_tokens, output_tokens = output_tokens + excluded.output_tokens,
  cost_usd = cost_usd + excluded.cost_usd`;

const SUM_SPEND = `SELECT day, model, sum(calls) AS calls, sum(unpriced_calls) AS unpricedCalls,
  sum(input_tokens) AS inputTokens, sum(output_tokens) AS outputTokens, sum(cost_usd) AS costUsd
  FROM ${allSpend()} WHERE day >= ? AND owner = coalesce(?, owner) GROUP BY day, model ORDER BY day, model`;

const READ_MARKS = 'SELECT key, run_id FROM marks WHERE key IN (SELECT value FROM json_each(?))';

const LIVE_AND_FREE_BYTES = `SELECT (page_count - freelist_count) * page_size AS live, freelist_count * page_size AS free
  FROM pragma_page_count, pragma_freelist_count, pragma_page_size`;

/** Rewriting the file blocks the process, so it is done unasked only when there is no more than this to copy. */
const MAX_UNASKED_COMPACTION_BYTES = 32 * 1024 * 1024;

/** Rewrites the file without what was deleted. */
function compact(database: Database): void {
  try {
    database.exec('PRAGMA temp_store = FILE; VACUUM');
  } catch (error) {
    // This needs room for a copy. Without it the file keeps its size, but deleted rows are zeroed all the same.
    if (codeOf(error) !== 'SQLITE_FULL') throw error;
  }
}

/** Gives back the space that the migration has freed, if that is most of the file. Otherwise new runs will fill it. */
function compactIfMostlyFree(database: Database): void {
  const [bytes] = database.all<{ live: number; free: number }>(LIVE_AND_FREE_BYTES);
  if (!bytes || bytes.free < bytes.live || bytes.live > MAX_UNASKED_COMPACTION_BYTES) return;
  compact(database);
  database.exec('PRAGMA wal_checkpoint(TRUNCATE)');
}

/** Empties the write-ahead log, which still holds old pages. If a reader prevents that, it throws as for a lock. */
function emptyWriteAheadLog(database: Database): void {
  if (database.all<{ busy: number }>('PRAGMA wal_checkpoint(TRUNCATE)')[0]?.busy) throw new Error('database is locked');
}

/** Deletes the events that were published before a time, and returns whether there were any. */
function prunePublished(database: Database, before: number): boolean {
  return database.write(() => {
    database.run('DELETE FROM topic_events WHERE run_id IS NULL AND time < ?', [before]);
    return database.all('SELECT 1 WHERE changes() > 0').length > 0;
  });
}

/** A store in a SQLite file that several processes may share. */
export function createSqliteStore(path: string, lockTimeoutMs = 10_000): RunStore {
  const { use, close } = createDatabaseQueue(path, lockTimeoutMs);
  const write = (work: (database: Database) => void) => use((database) => database.write(() => work(database)));
  const tables = sqliteTables(use);
  const upgrade = createUpgrade(tables, () => use(compactIfMostlyFree));

  /** Deletes runs, and in a prune the published events too, and leaves none of their text in the files. */
  async function deleteRuns(runIds: string[], before?: number): Promise<void> {
    // Runs are deleted in small transactions, so that other servers can write between them.
    for (let start = 0; start < runIds.length; start += PAGE_SIZE) {
      await write((database) => {
        for (const runId of runIds.slice(start, start + PAGE_SIZE)) deleteRun(database, runId);
      });
      await nextTurn();
    }
    const hasPruned = before !== undefined && (await use((database) => prunePublished(database, before)));
    if (runIds.length > 0 || hasPruned) await use(compact);
    await use(emptyWriteAheadLog);
  }

  const explain = (error: unknown) => storageError(error, path);
  const shared = sharedMethods({ tables, upgrade, deleteRuns, explain });
  return {
    ...shared,
    async append(events, spend) {
      const packed = events.map(packEvent);
      const compressed = new Map<string, ContentRow>();
      await use(async (database) => {
        if (packed.some((event) => event.packed)) await compressNewContents(database, packed, compressed);
        database.write(() => {
          insertEvents(database, events, packed, compressed);
          for (const one of spend) database.run(ADD_SPEND, spendRow(one));
          for (const one of spend) deleteReservation(database, one.reservationId);
        });
      });
      upgrade.start();
    },
    reservations: createSqliteReservations(use),
    topics: async () => (await import('./sqlite-topics.js')).createSqliteTopics(use, explain),
    touch: (runIds, time) =>
      write((database) => {
        const sql = 'UPDATE runs SET seen_at = max(seen_at, ?) WHERE run_id = ?';
        for (const runId of runIds) database.run(sql, [time, toColumn(runId)]);
      }),
    mark: (key, runId) =>
      write((database) => database.run('INSERT OR REPLACE INTO marks VALUES (?, ?)', [key, runId].map(toColumn))),
    readMarks: (keys) => use((database) => toMarks(database.all(READ_MARKS, [JSON.stringify(keys.map(toColumn))]))),
    spend: ({ sinceDay, owner }) =>
      use((database) =>
        database
          .all<SpendTotal>(SUM_SPEND, [sinceDay, owner === undefined ? null : toColumn(owner)])
          .map((total) => ({ ...total, model: fromColumn(total.model) })),
      ),
    async verify() {
      await use((database) => {
        const [finding] = database.all<{ quick_check: string }>('PRAGMA quick_check(1)');
        if (finding?.quick_check !== 'ok') throw new Error(`SQLITE_CORRUPT: ${finding?.quick_check}`);
        // SQLite checks the structure of its pages, but not the text that they hold.
        const unreadable = database.all('SELECT 1 FROM events WHERE NOT json_valid(event) LIMIT 1');
        if (unreadable.length > 0) throw new Error('SQLITE_CORRUPT: an event is not JSON');
      });
      await shared.verify();
    },
    close() {
      upgrade.stop();
      return close();
    },
  };
}
