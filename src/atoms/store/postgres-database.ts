import { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Client, ClientConfig, Pool } from 'pg';
import { JustPromptError } from '../shared/errors.js';
import { isRetryable, postgresError } from './postgres-errors.js';
import { migrate } from './postgres-migrations.js';

/** The delays before each retry. They are short, because an answer may be waiting for the write. */
const RETRY_DELAYS_MS = [0, 20, 100, 400];

// A server must exit within two seconds after its client disconnects.
const CLOSE_TIMEOUT_MS = 1000;

/** Runs one statement. It is retried if the connection drops, so it must be safe to repeat. */
type Query = <Row>(sql: string, values?: Values) => Promise<Row[]>;

/** A statement's parameters. A function gives them when it is the statement's turn, so that slow work keeps the order. */
type Values = unknown[] | (() => Promise<unknown[]>);

/** A PostgreSQL database. It is connected to and migrated on first use. */
export interface PostgresDatabase {
  /** Runs a statement once the writes that came before it are done. */
  read: Query;
  /** Runs a statement after the earlier writes. It must return rows if, and only if, `FORMAT_IS_CURRENT` holds. */
  write: Query;
  /** Creates a client outside the pool, which the caller connects. `close` ends it too. */
  createClient(): Promise<Client>;
  /** Gives waiting writes a second, and ends every connection. */
  close(): Promise<void>;
}

/** Creates a pool for a URL. A connection times out after `connectTimeoutMs`, and a query after six times that. */
export function createPostgresDatabase(url: string, connectTimeoutMs: number): PostgresDatabase {
  const sockets = new Set<Socket>();
  const config: ClientConfig = {
    connectionString: url,
    fallback_application_name: 'just-prompt',
    connectionTimeoutMillis: connectTimeoutMs,
    query_timeout: connectTimeoutMs * 6,
    keepAlive: true,
    keepAliveInitialDelayMillis: 10_000,
    /** The sockets are tracked so that `close` can destroy them. The driver would wait for an unresponsive server. */
    stream() {
      const socket: Socket = new Socket().once('close', () => sockets.delete(socket));
      sockets.add(socket);
      return socket;
    },
  };
  let pool: Pool | undefined;
  let migrated = false;
  let closeCount = 0;
  let outage: JustPromptError | undefined;
  let lastWrite: Promise<unknown> = Promise.resolve();

  async function attempt<Row>(sql: string, values?: unknown[]): Promise<Row[]> {
    const { default: pg } = await import('pg');
    // A dropped connection also emits an error event, which would end the process if it had no listener.
    pool ??= new pg.Pool({ ...config, max: 4, idleTimeoutMillis: 60_000, allowExitOnIdle: true })
      .on('error', () => {})
      .on('connect', (client) => client.on('error', () => {}));
    const client = await pool.connect();
    try {
      if (!migrated) await migrate(client);
      migrated = true;
      const { rows } = await client.query(sql, values);
      client.release();
      return rows;
    } catch (error) {
      migrated = false;
      client.release(true);
      throw error;
    }
  }

  /** Waits for `previous` to settle, then runs a statement with retries. */
  async function runAfter<Row>(previous: Promise<unknown>, sql: string, given?: Values): Promise<Row[]> {
    const queued = { closeCount, at: performance.now() };
    await previous;
    // While the database is down, queued statements fail together, so that their timeouts don't add up.
    if (outage && performance.now() - queued.at > connectTimeoutMs) throw outage;
    const values = typeof given === 'function' ? await given() : given;
    for (let retries = 0; queued.closeCount === closeCount; retries++) {
      try {
        const rows = await attempt<Row>(sql, values);
        outage = undefined;
        return rows;
      } catch (error) {
        const failure = postgresError(error);
        outage = failure.kind === 'network' ? failure : undefined;
        if (!isRetryable(error) || retries === RETRY_DELAYS_MS.length) throw failure;
      }
      await sleep(RETRY_DELAYS_MS[retries]);
    }
    throw new JustPromptError('network', 'The run log was closed before PostgreSQL answered: check the database.');
  }

  return {
    read: (sql, values) => runAfter(lastWrite, sql, values),
    async write<Row>(sql: string, values?: Values) {
      const result = runAfter<Row>(lastWrite, sql, values);
      lastWrite = result.catch(() => {});
      const rows = await result;
      if (rows.length > 0) return rows;
      // No rows means that the format has changed. The next statement checks it again, and throws if it is newer.
      migrated = false;
      await runAfter(lastWrite, 'SELECT');
      throw new JustPromptError('busy', 'The run log in PostgreSQL was being migrated: try again.');
    },
    createClient: async () => new (await import('pg')).default.Client(config),
    /** Ends the connections; a later statement opens new ones. */
    async close() {
      const timeout = sleep(CLOSE_TIMEOUT_MS, undefined, { ref: false });
      await Promise.race([lastWrite, timeout]);
      closeCount++;
      const ending = pool?.end();
      pool = undefined;
      await Promise.race([ending, timeout]);
      for (const socket of sockets) socket.destroy();
    },
  };
}
