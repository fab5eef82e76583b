import { chmodSync, mkdirSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { codeOf, JustPromptError } from '../shared/errors.js';
import { loadSqliteDriver } from './load-sqlite-driver.js';
import type { SqliteConnection, SqliteDriver, SqliteStatement, SqliteValue } from './sqlite-driver.js';
import { isBusy } from './sqlite-errors.js';
import { MIGRATIONS } from './sqlite-migrations.js';

/** A connection that prepares each statement once. */
export interface Database {
  /** Runs SQL that has no parameters and whose rows nobody reads. */
  exec(sql: string): void;
  run(sql: string, parameters: SqliteValue[]): void;
  all<Row>(sql: string, parameters?: SqliteValue[]): Row[];
  /** Does some work in one transaction. Every write belongs in one: see `connect`. */
  write<T>(work: (version: number) => T): T;
  /** The format's version; throws for one that is newer than this program. */
  version(): number;
  close(): void;
}

/** Makes the folder and an empty file for their owner alone; SQLite gives its other files the same mode. */
function createPrivately(path: string): boolean {
  const folder = dirname(path);
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  // A folder that was made by hand for the .env is ours to close; one that serves other ends too is not.
  const { mode, uid } = statSync(folder);
  if (mode & 0o077 && !(mode & 0o1000) && uid === process.getuid?.()) {
    const ours = basename(folder) === '.just-prompt' || readdirSync(folder).every((name) => name === '.env');
    try {
      if (ours) chmodSync(folder, mode & 0o700);
    } catch {
      // Some file systems have no modes.
    }
  }
  try {
    // Never opens a file that exists: closing it would drop the locks of this process's other connections.
    writeFileSync(path, '', { flag: 'wx', mode: 0o600 });
    return true;
  } catch (error) {
    if (codeOf(error) === 'EEXIST') return false;
    throw error;
  }
}

/** Wraps a connection. */
function connect(connection: SqliteConnection, path: string): Database {
  const statements = new Map<string, SqliteStatement>();
  /** The prepared form of some SQL. */
  const prepared = (sql: string) => {
    const statement = statements.get(sql) ?? connection.prepare(sql);
    statements.set(sql, statement);
    return statement;
  };
  const database: Database = {
    exec: (sql) => connection.exec(sql),
    run: (sql, parameters) => prepared(sql).run(parameters),
    all: <Row>(sql: string, parameters: SqliteValue[] = []) => prepared(sql).all(parameters) as Row[],
    /** Reads the format anew each time. */
    version() {
      const version = Number(prepared('PRAGMA user_version').all([])[0]?.user_version);
      if (version <= MIGRATIONS.length) return version;
      throw new JustPromptError(
        'unsupported',
        `The run log ${path} has format ${version}, and this just-prompt knows only up to ${MIGRATIONS.length}: ` +
          'update just-prompt, or set JUST_PROMPT_HOME to another folder. The log was left as it is.',
      );
    },
    /** Commits the work, or undoes it if it throws. */
    write(work) {
      // libsql leaves a prepared statement that met a lock running, which fails every later commit.
      // So the lock is taken here, by one that is not prepared.
      connection.exec('BEGIN IMMEDIATE');
      try {
        // A newer server may have migrated the log since this one opened it.
        const result = work(database.version());
        connection.exec('COMMIT');
        return result;
      } catch (error) {
        try {
          connection.exec('ROLLBACK');
        } catch {
          // After some errors, such as a full disk, SQLite has already rolled back.
        }
        throw error;
      }
    },
    /** Drops the statements with the connection. */
    close() {
      statements.clear();
      connection.close();
    },
  };
  return database;
}

/** Refuses a newer format through a read-only connection, since closing another kind may rewrite the file. */
function refuseNewer(driver: SqliteDriver, path: string): void {
  let reader: Database | undefined;
  try {
    reader = connect(driver.open(path, { readOnly: true }), path);
    reader.version();
  } catch (error) {
    // Any other fault is met again, or mended, by the connection that may write.
    if (error instanceof JustPromptError || isBusy(error)) throw error;
  } finally {
    reader?.close();
  }
}

/** Opens the log and brings it up to date. It may be tried again after any failure, a lock included. */
export async function openDatabase(path: string): Promise<Database> {
  const driver = await loadSqliteDriver();
  if (!createPrivately(path)) refuseNewer(driver, path);
  const database = connect(driver.open(path), path);
  try {
    // The wait blocks the event loop, so it only covers another server's commit; longer ones are the caller's.
    database.exec('PRAGMA busy_timeout = 5');
    const found = database.version();
    database.exec('PRAGMA journal_mode = WAL');
    database.exec('PRAGMA synchronous = NORMAL; PRAGMA secure_delete = ON; PRAGMA journal_size_limit = 8388608');
    if (found < MIGRATIONS.length) {
      database.write((version) => {
        for (const migration of MIGRATIONS.slice(version)) database.exec(migration);
        database.exec(`PRAGMA user_version = ${MIGRATIONS.length}`);
      });
    }
    return database;
  } catch (error) {
    database.close();
    throw error;
  }
}
