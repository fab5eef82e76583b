import type { StoredEvent } from '../shared/events.js';
import { eventRow, runRow, toColumn } from './columns.js';
import { type ContentRow, compressContents, type PackedEvent } from './contents.js';
import type { Database } from './sqlite-database.js';
import type { SqliteValue } from './sqlite-driver.js';
import { isBusy } from './sqlite-errors.js';
import type { DatabaseQueue } from './sqlite-queue.js';
import type { Tables } from './tables.js';

/** The statements that insert one event, two, and so on. A call into SQLite costs more than a row does. */
const INSERT_EVENTS = Array.from(
  { length: 8 },
  (_, index) => `INSERT INTO events VALUES ${Array(index + 1).fill('(?, ?, ?, ?, ?, ?)')} ON CONFLICT DO NOTHING`,
);

/** The tables that have rows of a run. */
const RUN_TABLES = ['events', 'unpacked_events', 'run_contents', 'run_signatures', 'marks', 'topic_events', 'runs'];

function hasContent(database: Database, hash: string): boolean {
  return database.all('SELECT 1 FROM contents WHERE hash = ?', [hash]).length > 0;
}

/** Adds to `compressed` the contents that neither it nor the log has. It is done before the write lock is taken. */
export async function compressNewContents(
  database: Database,
  events: PackedEvent[],
  compressed: Map<string, ContentRow>,
): Promise<void> {
  const contents = new Map(events.flatMap((event) => [...event.contents]));
  const missing = [...contents].filter(([hash]) => !compressed.has(hash) && !hasContent(database, hash));
  for (const row of await compressContents(missing)) compressed.set(row.hash, row);
}

/** Stores an event's contents, and records that its run holds them. */
function holdContents(database: Database, runId: string, event: PackedEvent, compressed: Map<string, ContentRow>) {
  for (const hash of event.contents.keys()) {
    database.run('INSERT INTO run_contents VALUES (?, ?) ON CONFLICT DO NOTHING', [runId, hash]);
    if (hasContent(database, hash)) continue;
    const row = compressed.get(hash);
    // Another process has deleted the content since it was looked for. The write is retried, as after a lock.
    if (!row) throw new Error('database is locked');
    database.run('INSERT INTO contents VALUES (?, ?, ?)', [hash, row.size, row.data]);
  }
}

/** Inserts events in order, with their contents. A run's first event also adds the run to the `runs` table. */
export function insertEvents(
  database: Database,
  events: readonly StoredEvent[],
  packedEvents: PackedEvent[],
  compressed: Map<string, ContentRow>,
): void {
  let rows: SqliteValue[][] = [];
  function insertRows(): void {
    const sql = INSERT_EVENTS[rows.length - 1];
    if (sql) database.run(sql, ([] as SqliteValue[]).concat(...rows));
    rows = [];
  }
  events.forEach((event, index) => {
    const packed = packedEvents[index] as PackedEvent;
    // An event with contents is inserted alone, to learn whether the log had it already.
    if (packed.packed || rows.length === INSERT_EVENTS.length) insertRows();
    rows.push(eventRow(event, packed));
    if (packed.packed) {
      insertRows();
      if (database.all<{ added: number }>('SELECT changes() AS added')[0]?.added)
        holdContents(database, toColumn(event.runId), packed, compressed);
    }
    if (event.type === 'run-started')
      database.run('INSERT INTO runs VALUES (?, ?, 0, ?, ?) ON CONFLICT DO NOTHING', runRow(event));
  });
  insertRows();
}

/** Deletes a run's rows, and the contents that no other run holds. */
export function deleteRun(database: Database, runId: string): void {
  for (const table of ['content_signatures', 'contents']) {
    const sql = `DELETE FROM ${table} WHERE hash IN (SELECT hash FROM run_contents WHERE run_id = ?)
      AND NOT EXISTS (SELECT 1 FROM run_contents WHERE hash = ${table}.hash AND run_id <> ?)`;
    database.run(sql, [runId, runId]);
  }
  for (const table of RUN_TABLES) database.run(`DELETE FROM ${table} WHERE run_id = ?`, [runId]);
}

/** The tables of a SQLite log. */
export function sqliteTables(use: DatabaseQueue['use']): Tables {
  return {
    prefix: '',
    inList: 'IN (SELECT value FROM json_each(?))',
    byteAt: (signature, index) => `unicode(substr(${signature}, ${index} + 1, 1))`,
    read: (sql, values) => use((database) => database.all(sql, values)),
    async saveSignatures(runs, contents) {
      const saveRun = 'INSERT OR IGNORE INTO run_signatures SELECT run_id, ?, ? FROM runs WHERE run_id = ?';
      const saveContent = 'INSERT OR IGNORE INTO content_signatures SELECT hash, ?, ? FROM contents WHERE hash = ?';
      // A lock is returned and not thrown, because the queue would make the search wait for it.
      const lock = await use((database) => {
        try {
          return database.write(() => {
            for (const row of runs) database.run(saveRun, [row.signature, row.checksum, row.key]);
            for (const row of contents) database.run(saveContent, [row.signature, row.checksum, row.key]);
          });
        } catch (error) {
          if (isBusy(error)) return error;
          throw error;
        }
      });
      if (lock) throw lock;
    },
    clearSignatures: () =>
      use((database) =>
        database.write(() => database.exec('DELETE FROM run_signatures; DELETE FROM content_signatures')),
      ),
    repack: (runId, seq, event) =>
      use(async (database) => {
        const compressed = new Map<string, ContentRow>();
        await compressNewContents(database, [event], compressed);
        database.write(() => {
          const sql = 'DELETE FROM unpacked_events WHERE run_id = ? AND seq = ? RETURNING seq';
          if (database.all(sql, [runId, seq]).length === 0 || !event.packed) return;
          database.run('UPDATE events SET event = ?, packed = 1 WHERE run_id = ? AND seq = ?', [
            event.event,
            runId,
            seq,
          ]);
          holdContents(database, runId, event, compressed);
        });
      }),
  };
}
