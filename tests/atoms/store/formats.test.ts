import { join } from 'node:path';
import Libsql from 'libsql';
import { describe, test } from 'vitest';
import { MIGRATIONS } from '../../../src/atoms/store/sqlite-migrations.js';
import { createSqliteStore } from '../../../src/atoms/store/sqlite-store.js';
import { createSandbox } from '../../support/sandbox.js';
import { storedFormats } from './formats.js';
import { closing } from './stores.js';

/** A SQLite log made by some SQL, and a description of its tables. */
async function sqliteLog(dump) {
  const path = join(createSandbox().cwd, 'runs.db');
  const database = closing(new Libsql(path));
  database.exec(dump.replaceAll('@', ''));
  const layout = () => database.prepare('SELECT sql, user_version FROM sqlite_schema, pragma_user_version').all();
  const sql = async (text) => database.prepare(text.replaceAll('@', '')).all();
  const another = () => closing(createSqliteStore(path));
  return { store: another(), another, sql, layout };
}

describe('a sqlite log', () => storedFormats(test, 'sqlite', sqliteLog, MIGRATIONS));
