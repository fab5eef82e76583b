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
  /** Runs `work` in one transaction, and rolls back if it throws. Every write must go through this. */
  write<T>(work: (version: number) => T): T;
  /** Reads the format's version. Throws if it is newer than this program knows. */
  version(): number;
  close(): void;
}

/**
 * Creates the folder and an empty file that only their owner can read, and returns whether the file is new. SQLite
 * gives its other files the same mode.
 */
function createPrivateFile(path: string): boolean {
  const folder = dirname(path);
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  // A folder that the user made just for the .env is made private. One that holds other files keeps its mode.
  const { mode, uid } = statSync(folder);
  if (mode & 0o077 && !(mode & 0o1000) && uid === process.getuid?.()) {
    const isDedicated = basename(folder) === '.just-prompt' || readdirSync(folder).every((name) => name === '.env');
    try {
      if (isDedicated) chmodSync(folder, mode & 0o700);
    } catch {
      // Some file systems have no modes.
    }
  }
  try {
    // An existing file must not be opened, because closing it would release the locks of this process's connections.
    writeFileSync(path, '', { flag: 'wx', mode: 0o600 });
    return true;
  } catch (error) {
    if (codeOf(error) === 'EEXIST') return false;
    throw error;
  }
}

function wrapConnection(connection: SqliteConnection, path: string): Database {
  const statements = new Map<string, SqliteStatement>();
  const prepared = (sql: string) => {
    const statement = statements.get(sql) ?? connection.prepare(sql);
    statements.set(sql, statement);
    return statement;
  };
  const database: Database = {
    exec: (sql) => connection.exec(sql),
    run: (sql, parameters) => prepared(sql).run(parameters),
    all: <Row>(sql: string, parameters: SqliteValue[] = []) => prepared(sql).all(parameters) as Row[],
    version() {
      const version = Number(prepared('PRAGMA user_version').all([])[0]?.user_version);
      if (version <= MIGRATIONS.length) return version;
      throw new JustPromptError(
        'unsupported',
        `The run log ${path} has format ${version}, and this just-prompt knows only up to ${MIGRATIONS.length}: ` +
          'update just-prompt, or set JUST_PROMPT_HOME to another folder. The log was left as it is.',
      );
    },
    write(work) {
      // In libsql, a prepared statement that meets a lock stays active and makes every later commit fail.
      // So the lock is taken first, by a statement that is not prepared.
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
    close() {
      statements.clear();
      connection.close();
    },
  };
  return database;
}

/**
 * Throws if the log has a newer format. It opens the file read-only, because closing a writable connection may change
 * the file.
 */
function rejectNewerFormat(driver: SqliteDriver, path: string): void {
  let reader: Database | undefined;
  try {
    reader = wrapConnection(driver.open(path, { readOnly: true }), path);
    reader.version();
  } catch (error) {
    // The writable connection will either recover from any other error or report it.
    if (error instanceof JustPromptError || isBusy(error)) throw error;
  } finally {
    reader?.close();
  }
}

/** Opens the log and migrates it. The call can be retried after any failure, including a lock. */
export async function openDatabase(path: string): Promise<Database> {
  const driver = await loadSqliteDriver();
  if (!createPrivateFile(path)) rejectNewerFormat(driver, path);
  const database = wrapConnection(driver.open(path), path);
  try {
    // This wait blocks the event loop, so it is only long enough for another server's commit. The caller retries longer
    // locks.
    database.exec('PRAGMA busy_timeout = 5');
    const storedVersion = database.version();
    database.exec('PRAGMA journal_mode = WAL');
    database.exec('PRAGMA synchronous = NORMAL; PRAGMA secure_delete = ON; PRAGMA journal_size_limit = 8388608');
    if (storedVersion < MIGRATIONS.length) {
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
