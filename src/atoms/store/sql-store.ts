import { fromColumn, toColumn } from './columns.js';
import { listRuns, selectOldRuns, selectRun } from './sql-reads.js';
import { searchRuns } from './sql-search.js';
import type { Upgrade } from './sql-upgrade.js';
import { verifyTables } from './sql-verify.js';
import type { Tables } from './tables.js';
import type { RunStore } from './types.js';

/** What each database does in its own way. */
interface Backend {
  tables: Tables;
  upgrade: Upgrade;
  /** Deletes runs and all that only they held. A prune also gives the time before which it deletes. */
  deleteRuns(runIds: string[], before?: number): Promise<void>;
  /** Converts an error into one that says what to do. */
  explain(error: unknown): Error;
}

/** The methods of a store that are the same in SQLite and PostgreSQL. */
export function sharedMethods({
  tables,
  upgrade,
  deleteRuns,
  explain,
}: Backend): Required<Pick<RunStore, 'read' | 'list' | 'prune' | 'delete' | 'verify'>> {
  const fail = (error: unknown) => Promise.reject(explain(error));
  return {
    read: (runId) => selectRun(tables, runId).catch(fail),
    async list(query) {
      if (!query.search) return listRuns(tables, query).catch(fail);
      // Otherwise each copy of a file would be read and indexed. The search is right either way.
      await upgrade.finish().catch(() => {});
      return searchRuns(tables, query, query.search).catch(fail);
    },
    async prune(before, isLive) {
      const runIds = await selectOldRuns(tables, before, isLive);
      await deleteRuns(runIds, before);
      return runIds.map(fromColumn);
    },
    delete: (runId) => deleteRuns([toColumn(runId)]),
    async verify() {
      await upgrade.finish().catch(fail);
      await verifyTables(tables).catch(fail);
    },
  };
}
