import type { StoredEvent } from '../shared/events.js';
import type { EventRow } from './contents.js';
import { toTotal } from './spend.js';
import { initialSummary } from './summary.js';
import type { Spend } from './types.js';

/** Escapes an id or a name as JSON does, because neither database can store a NUL or a lone surrogate in text. */
export function toColumn(text: string): string {
  return JSON.stringify(text).slice(1, -1);
}

/** Undoes `toColumn`. */
export function fromColumn(text: string): string {
  return JSON.parse(`"${text}"`);
}

/** An event's `run_id`, `seq`, `time`, `type`, `event` and `packed`. */
export function eventRow({ runId, seq, time, type }: StoredEvent, { event, packed }: EventRow) {
  return [toColumn(runId), seq, time, type, event, packed];
}

/** The `run_id`, `time`, `owner` and `summary` by which a run is listed. */
export function runRow(event: StoredEvent & { type: 'run-started' }) {
  const owner = event.owner === undefined ? null : toColumn(event.owner);
  return [toColumn(event.runId), event.time, owner, JSON.stringify(initialSummary(event))];
}

/** A request's `day`, `model`, `owner`, `unpriced_calls`, `input_tokens`, `output_tokens` and `cost_usd`. */
export function spendRow(spend: Spend) {
  const { day, model, unpricedCalls, inputTokens, outputTokens, costUsd } = toTotal(spend);
  return [day, toColumn(model), toColumn(spend.owner ?? ''), unpricedCalls, inputTokens, outputTokens, costUsd];
}

/** Turns rows of the `marks` table into a map from key to run id. */
export function toMarks(rows: { key: string; run_id: string }[]): Map<string, string> {
  return new Map(rows.map((row) => [fromColumn(row.key), fromColumn(row.run_id)]));
}
