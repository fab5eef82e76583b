import type { PostgresDatabase } from './postgres-database.js';
import { FORMAT_IS_CURRENT } from './postgres-migrations.js';
import {
  allSpend,
  COST_TOLERANCE_USD,
  type ReservationRow,
  renewalRow,
  reservationRow,
  SPEND_COLUMNS,
  toHeldReservation,
} from './reservations.js';
import type { Reservations } from './types.js';

// A statement sees the tables as they were when it began, so two replicas could both find room for one call. Each must
// therefore raise a counter from the value that it saw, and only the first can. A statement that is repeated because its
// reply was lost finds its own row.
const ADD = `WITH known AS (SELECT FROM just_prompt_reservations WHERE id = $9),
  won AS (
    UPDATE just_prompt_reservation_counter SET version = version + 1
    WHERE version = (SELECT version FROM just_prompt_reservation_counter)
      AND ${FORMAT_IS_CURRENT} AND NOT EXISTS (SELECT FROM known)
      AND (SELECT coalesce(sum(cost_usd), 0) FROM ${allSpend('just_prompt_')} WHERE day >= $1)
        + (SELECT coalesce(sum(max_cost_usd), 0) FROM just_prompt_reservations WHERE NOT abandoned) < $12
    RETURNING version
  ), added AS (
    INSERT INTO just_prompt_reservations (${SPEND_COLUMNS}, seen_at, id, max_cost_usd, holder)
    SELECT $1, $2, $3, $4::float8, $5::float8, $6::float8, $7, $8, $9, $10, $11 FROM won
  ) SELECT EXISTS (SELECT FROM won) OR EXISTS (SELECT FROM known) AS added WHERE ${FORMAT_IS_CURRENT}`;

const RENEW = `UPDATE just_prompt_reservations SET (${SPEND_COLUMNS}, seen_at, abandoned)
  = ($1, $2, $3, $4::float8, $5::float8, $6::float8, $7, $8, false) WHERE id = $9`;

const ABANDON = 'UPDATE just_prompt_reservations SET abandoned = true WHERE id = $1 AND seen_at = $2';

const LIST = 'SELECT id, max_cost_usd, seen_at, holder FROM just_prompt_reservations WHERE NOT abandoned';

/** The reservations in a PostgreSQL log. */
export function createPostgresReservations(database: PostgresDatabase): Reservations {
  async function change(sql: string, values: unknown[]): Promise<void> {
    await database.write(`WITH changed AS (${sql} AND ${FORMAT_IS_CURRENT}) SELECT WHERE ${FORMAT_IS_CURRENT}`, values);
  }
  return {
    list: async () => (await database.read<ReservationRow>(LIST)).map(toHeldReservation),
    async add(reservation, limitUsd) {
      const values = [...reservationRow(reservation), limitUsd - COST_TOLERANCE_USD];
      const [row] = await database.write<{ added: boolean }>(ADD, values);
      return row?.added === true;
    },
    renew: (reservation) => change(RENEW, renewalRow(reservation)),
    abandon: ({ id, seenAt }) => change(ABANDON, [id, seenAt]),
    release: (id) => change('DELETE FROM just_prompt_reservations WHERE id = $1', [id]),
  };
}
