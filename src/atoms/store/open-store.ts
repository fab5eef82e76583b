import { createHash } from 'node:crypto';
import { join } from 'node:path';
import type { Settings } from '../settings/types.js';
import { Backlog } from './backlog.js';
import { createMemoryStore } from './memory-store.js';
import { createPostgresStore } from './postgres-store.js';
import { createSqliteStore } from './sqlite-store.js';
import type { RunStore } from './types.js';

/** Creates the store that the settings ask for. Nothing is opened before its first use. */
export function openStore(settings: Settings): RunStore {
  const { databaseUrl, home } = settings;
  const disk: RunStore = databaseUrl ? createPostgresStore(databaseUrl) : createSqliteStore(join(home, 'runs.db'));
  if (settings.history) return disk;
  const memory = createMemoryStore();
  return {
    ...memory,
    /** Keeps the events in memory, and only the spend on disk. */
    async append(events, spend) {
      // The events go first, so that they stay readable when the spend can't be written.
      await memory.append(events, []);
      if (spend.length > 0) await disk.append([], spend);
    },
    spend: disk.spend,
    reservations: disk.reservations,
    verify: disk.verify,
    // Someone who has turned history off can still prune the runs that were stored earlier.
    prune: async (before, isLive) => [...(await disk.prune(before, isLive)), ...(await memory.prune(before, isLive))],
    close: disk.close,
  };
}

/** Creates the backlog of the store that the settings ask for. Each database has its own, so no run reaches another. */
export function openBacklog({ databaseUrl, home, history }: Settings): Backlog {
  // The password is left out, so that the backlog is still found after it has been changed.
  const database = databaseUrl?.replace(/:[^:@/]*@/, '@').replace(/\bpassword=[^&]*/, '');
  const name = database ? `postgres-${createHash('sha256').update(database).digest('hex').slice(0, 12)}` : 'sqlite';
  return new Backlog({ folder: join(home, 'backlog', name), history });
}
