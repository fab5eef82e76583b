import type { Client } from 'pg';
import type { StoredEvent } from '../shared/events.js';
import { DamagedLogError, hashesIn, unpackEvent } from './contents.js';
import type { PostgresDatabase } from './postgres-database.js';
import { postgresError } from './postgres-errors.js';
import { postgresTables } from './postgres-tables.js';
import { CHANNEL } from './postgres-writes.js';
import { readContents } from './tables.js';

const RECONNECT_DELAY_MS = 250;

/** A connection can drop without any event, so it is also polled at this interval. */
const POLL_INTERVAL_MS = 15_000;

// Writers commit out of the order of their ids, so "after the last id" would skip some. What is new is exactly what
// this statement's snapshot sees and the last one's didn't, however many notifications were missed in between.
const SELECT_CHANGES = `SELECT pg_current_snapshot()::text AS snapshot, message, event, packed FROM (SELECT) AS one LEFT JOIN (
    SELECT ordinal, place, message, event, packed
    FROM just_prompt_notices LEFT JOIN unnest(run_ids, seqs) WITH ORDINALITY AS entry (run_id, seq, place) ON true
    LEFT JOIN LATERAL (
      SELECT event, packed FROM just_prompt_events WHERE run_id = entry.run_id AND seq = entry.seq LIMIT 1
    ) AS stored ON true
    WHERE xid >= pg_snapshot_xmin($1::pg_snapshot) AND NOT pg_visible_in_snapshot(xid, $1::pg_snapshot) AND sender <> $2
  ) AS changes ON true ORDER BY ordinal, place`;

/** A row of `SELECT_CHANGES`. There is always at least one, which carries the snapshot. */
interface ChangeRow {
  snapshot: string;
  message: string | null;
  event: string | null;
  packed: number;
}

/** Callbacks for what other processes write. */
interface Handlers {
  onEvent(event: StoredEvent): void;
  onMessage?(topic: string, data: unknown): void;
}

/** Reads the contents that the rows refer to. Damaged content must not stop the listener, so its events are skipped. */
function contentsOf(database: PostgresDatabase, rows: ChangeRow[]): Promise<Map<string, string>> {
  const hashes = rows.flatMap(({ event, packed }) => (event === null ? [] : hashesIn({ event, packed })));
  return readContents(postgresTables(database), hashes).catch((error) =>
    error instanceof DamagedLogError ? new Map() : Promise.reject(error),
  );
}

function deliver(row: ChangeRow, contents: Map<string, string>, { onEvent, onMessage }: Handlers): void {
  const { event, packed, message } = row;
  try {
    const whole = event === null ? undefined : unpackEvent({ event, packed }, contents);
    if (whole) onEvent(whole);
    if (message === null) return;
    const { topic, data } = JSON.parse(message);
    onMessage?.(topic, data);
  } catch {
    // A handler that fails on one row must still get the next.
  }
}

/** Delivers what every writer but `sender` writes, and reconnects if need be, until the returned function is called. */
export async function listenForChanges(
  database: PostgresDatabase,
  sender: string,
  handlers: Handlers,
): Promise<() => void> {
  let [{ snapshot } = { snapshot: '' }] = await database.read<ChangeRow>(
    'SELECT pg_current_snapshot()::text AS snapshot',
  );
  let client: Client | undefined;
  let timer: NodeJS.Timeout | undefined;
  let stopped = false;
  let polling = false;
  let pollAgain = false;

  function disconnect(): void {
    client?.end().catch(() => {});
    client = undefined;
  }

  /** Opens a connection that triggers a poll on each notification, and when it is lost. */
  async function connect(): Promise<Client> {
    const created = await database.createClient();
    client = created;
    created.on('notification', ({ payload }) => payload !== sender && poll());
    created.on('error', () => client === created && poll());
    await created.connect();
    await created.query(`LISTEN ${CHANNEL}`);
    return created;
  }

  /** Delivers the new rows and schedules the next poll. A call during a poll makes that poll query once more. */
  async function poll(): Promise<void> {
    pollAgain = true;
    if (polling || stopped) return;
    polling = true;
    clearTimeout(timer);
    try {
      while (pollAgain && !stopped) {
        pollAgain = false;
        const { rows } = await (client ?? (await connect())).query<ChangeRow>(SELECT_CHANGES, [snapshot, sender]);
        const contents = stopped ? new Map() : await contentsOf(database, rows);
        snapshot = rows[0]?.snapshot ?? snapshot;
        for (const row of rows) if (!stopped) deliver(row, contents, handlers);
      }
    } catch {
      disconnect();
    }
    polling = false;
    if (stopped) disconnect();
    else timer = setTimeout(poll, client ? POLL_INTERVAL_MS : RECONNECT_DELAY_MS);
  }

  function stop(): void {
    stopped = true;
    clearTimeout(timer);
    disconnect();
  }

  // If the first connection fails, the caller gets the error. Polls are held back until it is listening.
  polling = true;
  await connect().catch((error) => {
    stop();
    throw postgresError(error);
  });
  polling = false;
  void poll();
  return stop;
}
