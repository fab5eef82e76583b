import { pathToFileURL } from 'node:url';
import type Libsql from 'libsql';
import type { SqliteConnection, SqliteDriver, SqliteRow } from './sqlite-driver.js';

/** Loads the `libsql` package. Rejects where it isn't installed, or where its binary doesn't load. */
export async function loadLibsqlDriver(): Promise<SqliteDriver> {
  const Database = await importLibsql();
  return {
    name: 'libsql',
    // libsql ignores its `readonly` option, but honours the mode in a URL.
    open: (path, { readOnly } = {}) => adapt(new Database(readOnly ? `${pathToFileURL(path).href}?mode=ro` : path)),
  };
}

async function importLibsql(): Promise<typeof Libsql> {
  // On Linux, libsql asks Node for a diagnostic report to learn which C library is in use. A full report would block
  // on a reverse DNS look-up for each open connection.
  const report = process.report as { excludeNetwork?: boolean };
  const wasExcluded = report.excludeNetwork;
  report.excludeNetwork = true;
  try {
    return (await import('libsql')).default;
  } finally {
    if (!wasExcluded) report.excludeNetwork = false;
  }
}

function adapt(database: Libsql.Database): SqliteConnection {
  return {
    exec: (sql) => void database.exec(sql),
    prepare(sql) {
      const statement = database.prepare(sql);
      return {
        run: (parameters) => void statement.run(parameters),
        all: (parameters) => (statement.all(parameters) as Record<string, unknown>[]).map(toRow),
      };
    },
    close: () => void database.close(),
  };
}

function toRow(row: Record<string, unknown>): SqliteRow {
  for (const [column, value] of Object.entries(row)) {
    if (value instanceof ArrayBuffer) row[column] = new Uint8Array(value);
  }
  return row as SqliteRow;
}
