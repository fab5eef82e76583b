import type { SqliteConnection, SqliteDriver, SqliteRow, SqliteValue } from './sqlite-driver.js';

/** The part of `node:sqlite` that is used here. Node 20's type declarations don't have the module. */
interface NodeSqlite {
  DatabaseSync: new (path: string, options: { readOnly: boolean }) => DatabaseSync;
}

interface DatabaseSync {
  exec(sql: string): void;
  prepare(sql: string): {
    setReadBigInts(enabled: boolean): void;
    run(...parameters: SqliteValue[]): unknown;
    all(...parameters: SqliteValue[]): Record<string, SqliteValue | bigint>[];
  };
  close(): void;
}

/** SQLite's names for the primary result codes that the run log tells apart. */
const RESULT_CODES: Record<number, string> = {
  3: 'SQLITE_PERM',
  5: 'SQLITE_BUSY',
  6: 'SQLITE_LOCKED',
  8: 'SQLITE_READONLY',
  10: 'SQLITE_IOERR',
  11: 'SQLITE_CORRUPT',
  13: 'SQLITE_FULL',
  14: 'SQLITE_CANTOPEN',
  15: 'SQLITE_PROTOCOL',
  19: 'SQLITE_CONSTRAINT',
  26: 'SQLITE_NOTADB',
};

/** Loads Node's built-in SQLite. Returns undefined where Node has none, as before version 22.13. */
export function loadNodeSqliteDriver(): SqliteDriver | undefined {
  const sqlite = loadWithoutWarning();
  if (!sqlite) return undefined;
  return {
    name: 'node:sqlite',
    open: (path, { readOnly = false } = {}) => adapt(withResultCode(() => new sqlite.DatabaseSync(path, { readOnly }))),
  };
}

/** Node warns that the module is experimental while it loads, and the user can do nothing about that. */
function loadWithoutWarning(): NodeSqlite | undefined {
  const { emitWarning } = process;
  // The load is synchronous, so no code of a host program runs, or can lose a warning, before this is undone.
  process.emitWarning = () => {};
  try {
    return process.getBuiltinModule('node:sqlite') as NodeSqlite | undefined;
  } finally {
    process.emitWarning = emitWarning;
  }
}

function adapt(database: DatabaseSync): SqliteConnection {
  return {
    exec: (sql) => withResultCode(() => database.exec(sql)),
    prepare(sql) {
      const statement = withResultCode(() => database.prepare(sql));
      // Otherwise an integer beyond 2^53 makes the whole query throw.
      statement.setReadBigInts(true);
      return {
        run: (parameters) => void withResultCode(() => statement.run(...parameters)),
        all: (parameters) => withResultCode(() => statement.all(...parameters)).map(toRow),
      };
    },
    close: () => database.close(),
  };
}

function toRow(row: Record<string, SqliteValue | bigint>): SqliteRow {
  return Object.fromEntries(
    Object.entries(row).map(([column, value]) => [column, typeof value === 'bigint' ? Number(value) : value]),
  );
}

/** Runs an operation, and gives an error of SQLite its name as `code`. Node uses one code for all of them. */
function withResultCode<T>(operation: () => T): T {
  try {
    return operation();
  } catch (error) {
    const { errcode } = error as { errcode?: number };
    if (errcode === undefined) throw error;
    // The low byte of an extended result code is the primary code.
    throw Object.assign(error as Error, { code: RESULT_CODES[errcode & 0xff] ?? 'SQLITE_ERROR' });
  }
}
