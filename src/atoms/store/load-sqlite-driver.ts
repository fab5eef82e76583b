import { codeOf, JustPromptError, messageOf } from '../shared/errors.js';
import { loadLibsqlDriver } from './libsql-driver.js';
import { loadNodeSqliteDriver } from './node-sqlite-driver.js';
import type { SqliteDriver } from './sqlite-driver.js';

let loading: Promise<SqliteDriver> | undefined;

/**
 * Loads `libsql`, or else `node:sqlite`. With neither, it rejects with an error that says what to do.
 * A process keeps the first driver that loads, because two copies of SQLite in one process release each other's locks.
 */
export function loadSqliteDriver(): Promise<SqliteDriver> {
  loading ??= loadLibsqlDriver().catch((libsqlError) => {
    const fallback = loadNodeSqliteDriver();
    if (fallback) return fallback;
    loading = undefined;
    throw noDriverError(libsqlError);
  });
  return loading;
}

function noDriverError(libsqlError: unknown): JustPromptError {
  const [reason] = messageOf(libsqlError).split(/\r?\n/);
  const nodeRemedy = process.allowedNodeEnvironmentFlags.has('--no-experimental-sqlite')
    ? 'use Node 22.13 or later without --no-experimental-sqlite'
    : 'use Node 22.13 or later';
  return new JustPromptError(
    'unsupported',
    `The run log needs SQLite, but libsql failed to load (${reason}) and Node ${process.versions.node} has no ` +
      `node:sqlite: ${[nodeRemedy, ...libsqlRemedies(libsqlError)].join(', or ')}.`,
    { cause: libsqlError },
  );
}

/** What would make libsql load. Nothing does on a system for which it has no binary. */
function libsqlRemedies(libsqlError: unknown): string[] {
  const system = `${process.platform}-${process.arch}`;
  if (!['darwin-arm64', 'darwin-x64', 'linux-arm', 'linux-arm64', 'linux-x64', 'win32-x64'].includes(system)) return [];
  if (system === 'win32-x64' && codeOf(libsqlError) === 'ERR_DLOPEN_FAILED') {
    return ['install the Microsoft Visual C++ Redistributable'];
  }
  return ['install just-prompt again, with optional dependencies'];
}
