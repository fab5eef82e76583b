import { setTimeout as sleep } from 'node:timers/promises';
import { type Database, openDatabase } from './sqlite-database.js';
import { isBusy, storageError } from './sqlite-errors.js';

// A server must exit within two seconds after its client disconnects.
const CLOSE_TIMEOUT_MS = 1000;

/** Runs operations on a database one at a time. */
export interface DatabaseQueue {
  /** Runs `work` after all earlier work, and retries it while the database is locked. */
  use<T>(work: (database: Database) => T | Promise<T>): Promise<T>;
  /** Lets waiting work finish, and closes the connection. */
  close(): Promise<void>;
}

/** Creates a queue that opens its database on first use, and reopens it after a failure. */
export function createDatabaseQueue(path: string, lockTimeoutMs: number): DatabaseQueue {
  let database: Database | undefined;
  let last: Promise<unknown> = Promise.resolve();
  let closingDeadline = Number.POSITIVE_INFINITY;

  function disconnect(): void {
    database?.close();
    database = undefined;
  }

  /** Retries while the database is locked, until the deadline. Any other error is thrown at once. */
  async function runWithRetries<T>(work: (database: Database) => T | Promise<T>, deadline: number): Promise<T> {
    for (let delayMs = 2; ; delayMs = Math.min(delayMs * 2, 50)) {
      try {
        database ??= await openDatabase(path);
        return await work(database);
      } catch (error) {
        if (!isBusy(error)) disconnect();
        if (!isBusy(error) || performance.now() >= Math.min(deadline, closingDeadline)) throw storageError(error, path);
      }
      await sleep(delayMs * (0.5 + Math.random()));
    }
  }

  return {
    use(work) {
      // The timeout starts now, so that the timeouts of a long queue don't add up.
      const deadline = performance.now() + lockTimeoutMs;
      const result = last.then(() => runWithRetries(work, deadline));
      last = result.catch(() => {});
      return result;
    },
    async close() {
      closingDeadline = performance.now() + CLOSE_TIMEOUT_MS;
      last = last.then(() => {
        try {
          // libsql keeps the file open until its statements are garbage-collected, so the checkpoint is done here.
          database?.exec('PRAGMA wal_checkpoint(PASSIVE)');
        } catch {
          // What is committed is safe in the write-ahead log.
        }
        disconnect();
        closingDeadline = Number.POSITIVE_INFINITY;
      });
      await last;
    },
  };
}
