import type { ProcessId } from '../shared/processes.js';
import { spendRow } from './columns.js';
import type { HeldReservation, Reservation } from './types.js';

/** The columns that the tables of spend and of reservations have in common, in the order of `spendRow`. */
export const SPEND_COLUMNS = 'day, model, owner, unpriced_calls, input_tokens, output_tokens, cost_usd';

/** Sums of costs are compared with this tolerance, so that ten times $0.10 reaches a limit of $1. */
export const COST_TOLERANCE_USD = 1e-9;

/**
 * A subquery for all spend. An abandoned reservation stays in its table and counts by its estimate, so that the real
 * spend replaces the estimate if the process turns out to be alive.
 */
export function allSpend(tablePrefix = ''): string {
  return `(SELECT calls, ${SPEND_COLUMNS} FROM ${tablePrefix}spend
    UNION ALL SELECT 1, ${SPEND_COLUMNS} FROM ${tablePrefix}reservations WHERE abandoned) AS all_spend`;
}

/** A reservation's `SPEND_COLUMNS`, `seen_at` and `id`. */
export function renewalRow({ id, estimate }: Reservation) {
  return [...spendRow(estimate), estimate.time, id];
}

/** A reservation's `SPEND_COLUMNS`, `seen_at`, `id`, `max_cost_usd` and `holder`. */
export function reservationRow(reservation: Reservation) {
  return [...renewalRow(reservation), reservation.maxCostUsd, JSON.stringify(reservation.holder)];
}

/** A row of the table of reservations. */
export interface ReservationRow {
  id: string;
  max_cost_usd: number;
  seen_at: number;
  holder: string;
}

/** Converts a row of the table of reservations. */
export function toHeldReservation({ id, max_cost_usd, seen_at, holder }: ReservationRow): HeldReservation {
  return { id, maxCostUsd: max_cost_usd, seenAt: seen_at, holder: JSON.parse(holder) as ProcessId };
}
