import { randomUUID } from 'node:crypto';
import type { JustPromptError } from '../shared/errors.js';
import type { StoredEvent } from '../shared/events.js';
import { eventRow, runRow, spendRow, toColumn } from './columns.js';
import { packEvent } from './contents.js';
import type { PostgresDatabase } from './postgres-database.js';
import { FORMAT_IS_CURRENT } from './postgres-migrations.js';
import { contentValues, holdContents, transpose } from './postgres-tables.js';
import type { Spend } from './types.js';

/** The NOTIFY channel. After each write, the writer sends its id there. */
export const CHANNEL = 'just_prompt';

/** Each writer deletes stale notices at most this often. */
const SWEEP_INTERVAL_MS = 60_000;

/** Matches notices that are so old that no listener can still need them. */
export const STALE_NOTICES = "time < now() - interval '10 minutes'";

// One statement is one round trip and one transaction. Spend is written in a fixed order, against deadlocks.
const writeStatement = (moreSteps: string) => `WITH current_format AS (SELECT WHERE ${FORMAT_IS_CURRENT}),
  batch AS (
    SELECT batch.* FROM current_format, unnest($5::text[], $6::integer[], $7::float8[], $8::text[], string_to_array($9, chr(10)), $22::smallint[])
    WITH ORDINALITY AS batch (run_id, seq, time, type, event, packed, place)
  ), added AS (
    INSERT INTO just_prompt_events SELECT run_id, seq, time, type, event, packed FROM batch ORDER BY place
    ON CONFLICT DO NOTHING RETURNING run_id, seq
  ), places AS (
    SELECT run_id, seq, min(place) AS place FROM added JOIN batch USING (run_id, seq) GROUP BY 1, 2
  ), started AS (
    INSERT INTO just_prompt_runs (run_id, time, owner, summary)
    SELECT * FROM current_format, unnest($10::text[], $11::float8[], $12::text[], $13::text[]) ON CONFLICT DO NOTHING
  ), spent AS (
    INSERT INTO just_prompt_spend AS total
    SELECT day, model, owner, count(*), sum(unpriced), sum(input), sum(output), sum(cost)
    FROM current_format, unnest($14::text[], $15::text[], $16::text[], $17::float8[], $18::float8[], $19::float8[], $20::float8[])
    AS request (day, model, owner, unpriced, input, output, cost) GROUP BY 1, 2, 3 ORDER BY 1, 2, 3
    ON CONFLICT (day, model, owner) DO UPDATE SET
      calls = total.calls + excluded.calls, unpriced_calls = total.unpriced_calls + excluded.unpriced_calls,
      input_tokens = total.input_tokens + excluded.input_tokens,
      output_tokens = total.output_tokens + excluded.output_tokens, cost_usd = total.cost_usd + excluded.cost_usd
  ), released AS (
    DELETE FROM just_prompt_reservations WHERE id = ANY($21::text[]) AND ${FORMAT_IS_CURRENT}
  ), swept AS (
    DELETE FROM just_prompt_notices WHERE $4::boolean AND ${FORMAT_IS_CURRENT} AND ${STALE_NOTICES}
  )${moreSteps}
  INSERT INTO just_prompt_notices (sender, number, message, run_ids, seqs)
  SELECT $1::uuid, $2::bigint, $3::text,
    ARRAY(SELECT run_id FROM places ORDER BY place), ARRAY(SELECT seq FROM places ORDER BY place)
  FROM current_format RETURNING pg_notify('${CHANNEL}', sender::text)`;

const WRITE = writeStatement('');
const WRITE_WITH_CONTENTS = writeStatement(`, ${holdContents(23)}`);

/**
 * Writes batches and messages. Each leaves a numbered notice, which tells listeners what is new, and which stops
 * spend from being counted twice when a write is repeated because only its reply was lost.
 */
export function createPostgresWriter(database: PostgresDatabase) {
  const sender = randomUUID();
  let count = 0;
  let sweptAt = Number.NEGATIVE_INFINITY;

  /** Writes the events, the spend and the message in one transaction. */
  async function write(events: StoredEvent[], spend: Spend[], message?: object): Promise<void> {
    const sweep = performance.now() - sweptAt > SWEEP_INTERVAL_MS;
    if (sweep) sweptAt = performance.now();
    const batch = events.map((event) => ({
      event,
      runId: toColumn(event.runId),
      seq: event.seq,
      packed: packEvent(event),
    }));
    const rows = batch.map(({ event, packed }) => eventRow(event, packed));
    const values = [
      ...[sender, ++count, message ? JSON.stringify(message) : null, sweep],
      ...transpose(rows, 4),
      // The events are sent as lines of one text, because the driver is slow to escape large texts in an array.
      rows.map((row) => row[4]).join('\n'),
      ...transpose(events.filter((event) => event.type === 'run-started').map(runRow), 4),
      ...transpose(spend.map(spendRow), 7),
      spend.flatMap(({ reservationId }) => reservationId ?? []),
      rows.map((row) => row[5]),
    ];
    const written = batch.some(({ packed }) => packed.packed)
      ? database.write(WRITE_WITH_CONTENTS, async () => [...values, ...(await contentValues(batch))])
      : database.write(WRITE, values);
    await written.catch((error: JustPromptError) => {
      if ((error.cause as { constraint?: string } | undefined)?.constraint !== 'just_prompt_written_once') throw error;
    });
  }

  return { sender, write };
}
