import type { Client } from 'pg';
import type { StoredEvent } from '../shared/events.js';
import type { PostgresDatabase } from './postgres-database.js';
import { postgresError } from './postgres-errors.js';
import { CHANNEL } from './postgres-writes.js';

const RECONNECT_MS = 250;

/** A connection can die without a sign, and only using it shows that. */
const CHECK_EVERY_MS = 15_000;

// Writers commit out of the order of their ids, so "after the last id" would skip some. What is new is exactly what
// this statement's snapshot sees and the last one's didn't, however many notifications were missed in between.
const NEWS = `SELECT pg_current_snapshot()::text AS snapshot, news.message, news.event FROM (SELECT) AS one LEFT JOIN (
    SELECT position, place, message,
      (SELECT event FROM just_prompt_events WHERE run_id = entry.run_id AND seq = entry.seq)
    FROM just_prompt_notices LEFT JOIN unnest(run_ids, seqs) WITH ORDINALITY AS entry (run_id, seq, place) ON true
    WHERE xid >= pg_snapshot_xmin($1::pg_snapshot) AND NOT pg_visible_in_snapshot(xid, $1::pg_snapshot) AND sender <> $2
  ) AS news ON true ORDER BY position, place`;

/** A row of `NEWS`. There is always one, for the snapshot. */
interface News {
  snapshot: string;
  message: string | null;
  event: string | null;
}

/** Who hears of other processes' writes. */
interface Handlers {
  onEvent(event: StoredEvent): void;
  onMessage?(topic: string, data: unknown): void;
}

/** Hands one row over. */
function deliver({ event, message }: News, { onEvent, onMessage }: Handlers): void {
  try {
    if (event !== null) onEvent(JSON.parse(event));
    if (message === null) return;
    const { topic, data } = JSON.parse(message);
    onMessage?.(topic, data);
  } catch {
    // A handler that fails on one row must still get the next.
  }
}

/** Follows what everyone but `sender` writes, across lost connections, until the returned function is called. */
export async function follow(database: PostgresDatabase, sender: string, handlers: Handlers): Promise<() => void> {
  let [{ snapshot } = { snapshot: '' }] = await database.read<News>('SELECT pg_current_snapshot()::text AS snapshot');
  let client: Client | undefined;
  let timer: NodeJS.Timeout | undefined;
  let stopped = false;
  let reading = false;
  let behind = false;

  /** Drops the connection. */
  function disconnect(): void {
    client?.end().catch(() => {});
    client = undefined;
  }

  /** Makes a connection that wakes this listener, also when it is lost. */
  async function connect(): Promise<Client> {
    const made = await database.createClient();
    client = made;
    made.on('notification', ({ payload }) => payload !== sender && wake());
    made.on('error', () => client === made && wake());
    await made.connect();
    await made.query(`LISTEN ${CHANNEL}`);
    return made;
  }

  /** Delivers what is new, one reading at a time, and sets the time of the next look. */
  async function wake(): Promise<void> {
    behind = true;
    if (reading || stopped) return;
    reading = true;
    clearTimeout(timer);
    try {
      while (behind && !stopped) {
        behind = false;
        const { rows } = await (client ?? (await connect())).query<News>(NEWS, [snapshot, sender]);
        snapshot = rows[0]?.snapshot ?? snapshot;
        for (const row of rows) if (!stopped) deliver(row, handlers);
      }
    } catch {
      disconnect();
    }
    reading = false;
    if (stopped) disconnect();
    else timer = setTimeout(wake, client ? CHECK_EVERY_MS : RECONNECT_MS);
  }

  /** Ends the listening. */
  function stop(): void {
    stopped = true;
    clearTimeout(timer);
    disconnect();
  }

  // The first connection's failure is the caller's to hear; nothing may read through it before it listens.
  reading = true;
  await connect().catch((error) => {
    stop();
    throw postgresError(error);
  });
  reading = false;
  void wake();
  return stop;
}
