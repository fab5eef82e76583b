import { toColumn } from './columns.js';
import { failureRow, topicReads } from './sql-topics.js';
import type { Database } from './sqlite-database.js';
import type { SqliteValue } from './sqlite-driver.js';
import type { DatabaseQueue } from './sqlite-queue.js';
import { sqliteTables } from './sqlite-tables.js';
import type { Topics } from './topics.js';

const FOLLOW_RUNS = `CREATE TRIGGER follow_runs AFTER INSERT ON events BEGIN
    INSERT OR IGNORE INTO topic_events (time, type, run_id, seq) VALUES (NEW.time, NEW.type, NEW.run_id, NEW.seq);
  END;
  INSERT OR IGNORE INTO topic_events (time, type, run_id, seq) SELECT time, type, run_id, seq FROM events ORDER BY run_id, seq`;

const READ_CONSUMER = `SELECT (SELECT state FROM topic_consumers WHERE name = ?) AS state,
  (SELECT coalesce(max(position), 0) FROM topic_events) AS head`;

const ADD_FAILURE = `INSERT OR REPLACE INTO topic_failures (consumer, error, attempts, time, position)
  SELECT ?, ?, ?, ?, position FROM topic_events WHERE position = ?`;

/** The trigger that gives run events their offsets exists only while a consumer reads them, so no other log pays for it. */
function updateTrigger(database: Database): void {
  const isWanted = database.all('SELECT 1 FROM topic_consumers WHERE reads_runs LIMIT 1').length > 0;
  const exists = database.all("SELECT 1 FROM sqlite_master WHERE name = 'follow_runs'").length > 0;
  if (isWanted !== exists) database.exec(isWanted ? FOLLOW_RUNS : 'DROP TRIGGER follow_runs');
}

/** The topics of a SQLite log. It has one writer at a time, so events are committed in the order of their offsets. */
export function createSqliteTopics(use: DatabaseQueue['use'], explain: (error: unknown) => Error): Topics {
  const write = <T>(work: (database: Database) => T) => use((database) => database.write(() => work(database)));
  const change = (sql: string, values: SqliteValue[]) => write((database) => database.run(sql, values));
  return {
    ...topicReads(sqliteTables(use), explain),
    publish: (event) =>
      change("INSERT INTO topic_events (time, type, topic, event) VALUES (?, 'published', ?, ?)", [
        event.time,
        toColumn(event.topic),
        JSON.stringify(event),
      ]),
    addConsumer: (name, state, readsRuns) =>
      write((database) => {
        database.run('INSERT OR IGNORE INTO topic_consumers VALUES (?, ?, ?)', [toColumn(name), +readsRuns, state]);
        updateTrigger(database);
      }),
    readConsumer: (name) =>
      use((database) => {
        const [row] = database.all<{ state: string | null; head: number }>(READ_CONSUMER, [toColumn(name)]);
        return { state: row?.state ?? undefined, head: row?.head ?? 0, now: Date.now() };
      }),
    swapState: (name, expected, state) =>
      write((database) => {
        const sql = 'UPDATE topic_consumers SET state = ? WHERE name = ? AND state = ? RETURNING name';
        return database.all(sql, [state, toColumn(name), expected]).length > 0;
      }),
    deleteConsumer: (name) =>
      write((database) => {
        database.run('DELETE FROM topic_consumers WHERE name = ?', [toColumn(name)]);
        database.run('DELETE FROM topic_failures WHERE consumer = ?', [toColumn(name)]);
        updateTrigger(database);
      }),
    addFailure: (name, failure) => change(ADD_FAILURE, failureRow(name, failure)),
    clearFailures: (name, from, until) =>
      change('DELETE FROM topic_failures WHERE consumer = ? AND position >= ? AND time <= ?', [
        toColumn(name),
        from,
        until,
      ]),
  };
}
