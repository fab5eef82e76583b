/** A value that can be bound to a statement. Text must hold no NUL character, at which most drivers cut it. */
export type SqliteValue = string | number | Uint8Array | null;

/** A row by column name. Every integer is a number, rounded beyond 2^53, and every blob is a `Uint8Array`. */
export type SqliteRow = Record<string, SqliteValue>;

/** A prepared statement. Write its parameters as plain `?`, since early versions of `node:sqlite` can't bind `?1`. */
export interface SqliteStatement {
  run(parameters: SqliteValue[]): void;
  all(parameters: SqliteValue[]): SqliteRow[];
}

/** An open database file. Its errors have a `code` that starts with SQLite's name for them, such as `SQLITE_BUSY`. */
export interface SqliteConnection {
  /** Runs SQL that has no parameters, and ignores its rows. */
  exec(sql: string): void;
  prepare(sql: string): SqliteStatement;
  close(): void;
}

/** What the run log needs from a SQLite library. Every driver reads and writes the same file format. */
export interface SqliteDriver {
  name: 'libsql' | 'node:sqlite';
  open(path: string, options?: { readOnly?: boolean }): SqliteConnection;
}
