import { fromColumn, toColumn, toMarks } from './columns.js';
import { createPostgresDatabase } from './postgres-database.js';
import { postgresError } from './postgres-errors.js';
import { listenForChanges } from './postgres-listener.js';
import { FORMAT_IS_CURRENT } from './postgres-migrations.js';
import { createPostgresReservations } from './postgres-reservations.js';
import { postgresTables } from './postgres-tables.js';
import { createPostgresWriter, STALE_NOTICES } from './postgres-writes.js';
import { allSpend } from './reservations.js';
import { sharedMethods } from './sql-store.js';
import { createUpgrade } from './sql-upgrade.js';
import type { RunStore, SpendTotal } from './types.js';

const PRUNE_BATCH_SIZE = 1000;

// The sums are cast to float8, because the driver returns larger integer types as strings.
const SUM_SPEND = `SELECT day, model, sum(calls)::float8 AS calls, sum(unpriced_calls)::float8 AS "unpricedCalls",
  sum(input_tokens)::float8 AS "inputTokens", sum(output_tokens)::float8 AS "outputTokens", sum(cost_usd) AS "costUsd"
  FROM ${allSpend('just_prompt_')} WHERE day >= $1 AND ($2::text IS NULL OR owner = $2) GROUP BY 1, 2 ORDER BY 1, 2`;

const TOUCH = `WITH touched AS (
    UPDATE just_prompt_runs SET seen_at = $2 WHERE run_id = ANY($1) AND seen_at < $2 AND ${FORMAT_IS_CURRENT}
  ) SELECT WHERE ${FORMAT_IS_CURRENT}`;

const MARK = `INSERT INTO just_prompt_marks SELECT $1, $2 WHERE ${FORMAT_IS_CURRENT}
  ON CONFLICT (key) DO UPDATE SET run_id = excluded.run_id RETURNING key`;

const READ_MARKS = 'SELECT key, run_id FROM just_prompt_marks WHERE key = ANY($1)';

// Signatures go with their runs and contents, by their foreign keys.
const DELETE_RUNS = `WITH ${['events', 'unpacked_events', 'run_contents', 'marks', 'topic_events', 'runs']
  .map((table) => `${table} AS (DELETE FROM just_prompt_${table} WHERE run_id = ANY($1) AND ${FORMAT_IS_CURRENT})`)
  .join(', ')} SELECT WHERE ${FORMAT_IS_CURRENT}`;

// This is a statement of its own, since two that each delete one holder of a content would each see the other holder.
const DELETE_UNHELD_CONTENTS = `WITH contents AS (
    DELETE FROM just_prompt_contents AS content
    WHERE NOT EXISTS (SELECT FROM just_prompt_run_contents WHERE hash = content.hash) AND ${FORMAT_IS_CURRENT}
  ) SELECT WHERE ${FORMAT_IS_CURRENT}`;

const DELETE_MESSAGES_ABOUT = `WITH notices AS (
    DELETE FROM just_prompt_notices WHERE strpos(message, $1) > 0 AND ${FORMAT_IS_CURRENT}
  ) SELECT WHERE ${FORMAT_IS_CURRENT}`;

const DELETE_OLD_MESSAGES = `WITH published AS (
    DELETE FROM just_prompt_topic_events WHERE run_id IS NULL AND time < $1::float8 AND ${FORMAT_IS_CURRENT}
  ), notices AS (
    DELETE FROM just_prompt_notices
    WHERE (${STALE_NOTICES} OR (message IS NOT NULL AND extract(epoch FROM time) * 1000 < $1)) AND ${FORMAT_IS_CURRENT}
  ) SELECT WHERE ${FORMAT_IS_CURRENT}`;

/** An owner to filter by, or null for everyone. */
function ownerValue(owner: string | undefined): string | null {
  return owner === undefined ? null : toColumn(owner);
}

/** A store in a PostgreSQL database that several machines may share. */
export function createPostgresStore(url: string, connectTimeoutMs = 5000): Required<RunStore> {
  const database = createPostgresDatabase(url, connectTimeoutMs);
  const { sender, write } = createPostgresWriter(database);
  const listeners = new Set<Promise<() => void>>();
  const tables = postgresTables(database);
  const upgrade = createUpgrade(tables);

  async function deleteRuns(runIds: string[], before?: number): Promise<void> {
    for (let start = 0; start < runIds.length; start += PRUNE_BATCH_SIZE) {
      await database.write(DELETE_RUNS, [runIds.slice(start, start + PRUNE_BATCH_SIZE)]);
    }
    await database.write(DELETE_UNHELD_CONTENTS);
    if (before !== undefined) await database.write(DELETE_OLD_MESSAGES, [Math.min(before, Number.MAX_SAFE_INTEGER)]);
    else for (const runId of runIds) await database.write(DELETE_MESSAGES_ABOUT, [`"${runId}"`]);
  }

  return {
    ...sharedMethods({ tables, upgrade, deleteRuns, explain: postgresError }),
    async append(events, spend) {
      await write(events, spend);
      upgrade.start();
    },
    broadcast: (topic, data) => write([], [], { topic, data }),
    reservations: createPostgresReservations(database),
    topics: async () => (await import('./postgres-topics.js')).createPostgresTopics(database),
    async touch(runIds, time) {
      await database.write(TOUCH, [runIds.map(toColumn), time]);
    },
    mark: async (key, runId) => void (await database.write(MARK, [key, runId].map(toColumn))),
    readMarks: async (keys) => toMarks(await database.read(READ_MARKS, [keys.map(toColumn)])),
    async spend({ sinceDay, owner }) {
      const totals = await database.read<SpendTotal>(SUM_SPEND, [sinceDay, ownerValue(owner)]);
      return totals.map((total) => ({ ...total, model: fromColumn(total.model) }));
    },
    /** Starts a listener, which `close` stops too. */
    async listen(onEvent, onMessage) {
      const listener = listenForChanges(database, sender, { onEvent, onMessage });
      listeners.add(listener);
      const stop = await listener;
      return () => {
        listeners.delete(listener);
        stop();
      };
    },
    /** Stops the listeners, and ends the connections. */
    async close() {
      // A listener that is still connecting is stopped once it has connected.
      for (const listener of listeners) listener.then((stop) => stop()).catch(() => {});
      listeners.clear();
      upgrade.stop();
      await database.close();
    },
  };
}
