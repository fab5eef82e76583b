import { access, constants, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { HOME_VARIABLE } from '../../atoms/settings/declarations.js';
import { codeOf, messageOf } from '../../atoms/shared/errors.js';
import { loadSqliteDriver } from '../../atoms/store/load-sqlite-driver.js';
import { dayOf } from '../../atoms/store/spend.js';
import type { Context } from '../../engine/context.js';
import type { Check } from './types.js';

/** Opens the run log as a run would, takes its write lock, and checks all of it for damage. */
export async function checkRunLog({ settings, runs }: Context): Promise<Check> {
  const name = 'run log';
  const { store } = runs;
  try {
    await store.spend({ sinceDay: dayOf(Date.now()) });
    await store.list({ limit: 1 });
    await store.touch([], Date.now());
    await store.verify?.();
    await runs.sync();
  } catch (error) {
    return { name, status: 'failed', detail: messageOf(error) };
  }
  const place = settings.databaseUrl ? 'PostgreSQL' : await describeSqliteLog(settings.home);
  return { name, status: 'ok', detail: settings.history ? place : `${place}, for spend alone (--no-history)` };
}

/** The log's path, with the driver's name where that isn't the usual one. */
async function describeSqliteLog(home: string): Promise<string> {
  const path = join(home, 'runs.db');
  const { name } = await loadSqliteDriver();
  return name === 'libsql' ? path : `${path}, through ${name}`;
}

/** Checks that the state folder can be written, and that no other user can read it. */
export async function checkStateFolder({ settings: { home } }: Context): Promise<Check> {
  const name = 'folder';
  try {
    const stats = await stat(home);
    if (!stats.isDirectory()) throw new Error('it is not a folder');
    await access(home, constants.W_OK);
    // Windows has no modes, and keeps a user's profile private by itself.
    if (process.platform === 'win32' || !(stats.mode & 0o077)) return { name, status: 'ok', detail: home };
    return { name, status: 'warning', detail: `other users can open ${home}: set its mode to 700 with chmod` };
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return { name, status: 'off', detail: `${home} does not exist yet` };
    const detail = `${home} can't be written (${codeOf(error) ?? messageOf(error)}): set ${HOME_VARIABLE} to a writable folder.`;
    return { name, status: 'failed', detail };
  }
}
