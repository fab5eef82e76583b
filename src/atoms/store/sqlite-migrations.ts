/**
 * The migrations from an empty database to the current format. `PRAGMA user_version` counts those applied.
 * Never change a released migration. Add a new one, and a test fixture of the new format.
 */
export const MIGRATIONS = [
  `CREATE TABLE runs (
     run_id TEXT PRIMARY KEY,
     time INTEGER NOT NULL,
     touched_at INTEGER NOT NULL,
     owner TEXT,
     summary TEXT NOT NULL
   ) WITHOUT ROWID;
   CREATE INDEX runs_by_owner ON runs (owner, run_id) WHERE owner IS NOT NULL;
   CREATE TABLE events (
     run_id TEXT NOT NULL,
     seq INTEGER NOT NULL,
     time INTEGER NOT NULL,
     type TEXT NOT NULL,
     event TEXT NOT NULL,
     UNIQUE (run_id, seq)
   );
   CREATE TABLE marks (key TEXT PRIMARY KEY, run_id TEXT NOT NULL) WITHOUT ROWID;
   CREATE INDEX marks_by_run ON marks (run_id);
   CREATE TABLE spend (
     day TEXT NOT NULL,
     model TEXT NOT NULL,
     owner TEXT NOT NULL,
     calls INTEGER NOT NULL,
     unpriced_calls INTEGER NOT NULL,
     input_tokens INTEGER NOT NULL,
     output_tokens INTEGER NOT NULL,
     cost_usd REAL NOT NULL,
     PRIMARY KEY (day, model, owner)
   ) WITHOUT ROWID;`,
  // A server of format 1 that is still running checks the format when it writes, but not when it reads. The column is
  // renamed so that its reads fail, where they would take a reference for the text.
  `ALTER TABLE events ADD packed INTEGER NOT NULL DEFAULT 0;
   ALTER TABLE runs RENAME touched_at TO seen_at;
   CREATE TABLE unpacked_events (run_id TEXT NOT NULL, seq INTEGER NOT NULL, PRIMARY KEY (run_id, seq)) WITHOUT ROWID;
   INSERT INTO unpacked_events SELECT run_id, seq FROM events WHERE octet_length(event) >= 4096;
   CREATE TABLE run_signatures (run_id TEXT NOT NULL UNIQUE, signature BLOB NOT NULL, checksum TEXT NOT NULL);
   CREATE TABLE content_signatures (hash TEXT NOT NULL UNIQUE, signature BLOB NOT NULL, checksum TEXT NOT NULL);
   CREATE TABLE contents (hash TEXT NOT NULL UNIQUE, size INTEGER NOT NULL, data BLOB NOT NULL);
   CREATE TABLE run_contents (run_id TEXT NOT NULL, hash TEXT NOT NULL, PRIMARY KEY (run_id, hash)) WITHOUT ROWID;
   CREATE INDEX run_contents_by_hash ON run_contents (hash);
   CREATE TABLE reservations (
     id TEXT PRIMARY KEY,
     max_cost_usd REAL NOT NULL,
     holder TEXT NOT NULL,
     seen_at INTEGER NOT NULL,
     abandoned INTEGER NOT NULL DEFAULT 0,
     day TEXT NOT NULL,
     model TEXT NOT NULL,
     owner TEXT NOT NULL,
     unpriced_calls INTEGER NOT NULL,
     input_tokens INTEGER NOT NULL,
     output_tokens INTEGER NOT NULL,
     cost_usd REAL NOT NULL
   ) WITHOUT ROWID;
   CREATE TABLE topic_events (
     position INTEGER PRIMARY KEY AUTOINCREMENT,
     time INTEGER NOT NULL,
     type TEXT NOT NULL,
     topic TEXT,
     event TEXT,
     run_id TEXT,
     seq INTEGER,
     UNIQUE (run_id, seq)
   );
   CREATE TABLE topic_consumers (name TEXT PRIMARY KEY, reads_runs INTEGER NOT NULL, state TEXT NOT NULL) WITHOUT ROWID;
   CREATE TABLE topic_failures (
     position INTEGER NOT NULL,
     consumer TEXT NOT NULL,
     error TEXT NOT NULL,
     attempts INTEGER NOT NULL,
     time INTEGER NOT NULL,
     PRIMARY KEY (position, consumer)
   ) WITHOUT ROWID;
   CREATE TRIGGER delete_topic_failures AFTER DELETE ON topic_events BEGIN
     DELETE FROM topic_failures WHERE position = OLD.position;
   END;
  `,
];
