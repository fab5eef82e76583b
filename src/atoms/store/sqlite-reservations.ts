import {
  allSpend,
  COST_TOLERANCE_USD,
  type ReservationRow,
  renewalRow,
  reservationRow,
  SPEND_COLUMNS,
  toHeldReservation,
} from './reservations.js';
import { dayOf } from './spend.js';
import type { Database } from './sqlite-database.js';
import type { DatabaseQueue } from './sqlite-queue.js';
import type { Reservations } from './types.js';

const SUM_COMMITTED = `SELECT (SELECT total(cost_usd) FROM ${allSpend()} WHERE day >= ?)
  + (SELECT total(max_cost_usd) FROM reservations WHERE NOT abandoned) AS usd`;

const ADD = `INSERT INTO reservations (${SPEND_COLUMNS}, seen_at, id, max_cost_usd, holder)
  VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`;

const RENEW = `UPDATE reservations SET (${SPEND_COLUMNS}, seen_at, abandoned) = (?, ?, ?, ?, ?, ?, ?, ?, 0) WHERE id = ?`;

const LIST = 'SELECT id, max_cost_usd, seen_at, holder FROM reservations WHERE NOT abandoned';

/** Deletes a reservation, inside the caller's transaction. */
export function deleteReservation(database: Database, id: string | undefined): void {
  if (id !== undefined) database.run('DELETE FROM reservations WHERE id = ?', [id]);
}

/** The reservations in a SQLite log. The file's write lock makes the check and the insert one step. */
export function createSqliteReservations(use: DatabaseQueue['use']): Reservations {
  const write = <T>(work: (database: Database) => T) => use((database) => database.write(() => work(database)));
  return {
    list: () => use((database) => database.all<ReservationRow>(LIST).map(toHeldReservation)),
    add: (reservation, limitUsd) =>
      write((database) => {
        const [committed] = database.all<{ usd: number }>(SUM_COMMITTED, [dayOf(reservation.estimate.time)]);
        if ((committed?.usd ?? 0) + COST_TOLERANCE_USD >= limitUsd) return false;
        database.run(ADD, reservationRow(reservation));
        return true;
      }),
    renew: (reservation) => write((database) => database.run(RENEW, renewalRow(reservation))),
    abandon: ({ id, seenAt }) =>
      write((database) =>
        database.run('UPDATE reservations SET abandoned = 1 WHERE id = ? AND seen_at = ?', [id, seenAt]),
      ),
    release: (id) => write((database) => deleteReservation(database, id)),
  };
}
