import { toColumn } from './columns.js';
import type { PostgresDatabase } from './postgres-database.js';
import { postgresError } from './postgres-errors.js';
import { FORMAT_IS_CURRENT } from './postgres-migrations.js';
import { postgresTables } from './postgres-tables.js';
import { failureRow, topicReads } from './sql-topics.js';
import type { Topics } from './topics.js';

const PUBLISH = `INSERT INTO just_prompt_topic_events (time, type, topic, event)
  SELECT $1, 'published', $2, $3 WHERE ${FORMAT_IS_CURRENT} RETURNING id`;

// Writers commit out of the order of their ids, so a reader that went by id would skip events. An event therefore gets
// its offset after its commit, from a consumer. Only one that raises the counter from the value that it saw may do so.
const ASSIGN_OFFSETS = `WITH waiting AS (
    SELECT id, row_number() OVER (ORDER BY id) AS place FROM just_prompt_topic_events WHERE position IS NULL
  ), won AS (
    UPDATE just_prompt_topic_counter SET head = head + (SELECT count(*) FROM waiting)
    WHERE head = (SELECT head FROM just_prompt_topic_counter) AND ${FORMAT_IS_CURRENT}
    RETURNING head - (SELECT count(*) FROM waiting) AS base
  ), assigned AS (
    UPDATE just_prompt_topic_events AS entry SET position = base + place FROM waiting, won WHERE entry.id = waiting.id
  ) SELECT WHERE ${FORMAT_IS_CURRENT}`;

const READ_CONSUMER = `SELECT (SELECT state FROM just_prompt_topic_consumers WHERE name = $1) AS state, head::float8,
  (extract(epoch FROM now()) * 1000)::float8 AS now,
  EXISTS (SELECT FROM just_prompt_topic_events WHERE position IS NULL) AS waiting FROM just_prompt_topic_counter`;

// The trigger that gives run events their offsets exists only while a consumer reads them, so no other log pays for it.
// Creating it waits for the writes under way, so each event is either copied here or seen by the trigger.
const UPDATE_TRIGGER = `BEGIN ISOLATION LEVEL READ COMMITTED;
  SELECT pg_advisory_xact_lock(hashtext('just-prompt topics'));
  DO $$ DECLARE
    wanted boolean := EXISTS (SELECT FROM just_prompt_topic_consumers WHERE reads_runs);
    present boolean := EXISTS (SELECT FROM pg_trigger WHERE tgrelid = 'just_prompt_events'::regclass AND tgname = 'follow_runs');
  BEGIN
    IF wanted AND NOT present THEN
      CREATE TRIGGER follow_runs AFTER INSERT ON just_prompt_events FOR EACH ROW EXECUTE FUNCTION just_prompt_follow_runs();
      INSERT INTO just_prompt_topic_events (time, type, run_id, seq)
      SELECT time, type, run_id, seq FROM just_prompt_events ORDER BY run_id, seq ON CONFLICT DO NOTHING;
    ELSIF present AND NOT wanted THEN
      DROP TRIGGER follow_runs ON just_prompt_events;
    END IF;
  END $$;
  COMMIT`;

const ADD_CONSUMER = `INSERT INTO just_prompt_topic_consumers SELECT $1, $2, $3 WHERE ${FORMAT_IS_CURRENT} ON CONFLICT DO NOTHING`;

const SWAP_STATE = `WITH swapped AS (
    UPDATE just_prompt_topic_consumers SET state = $3 WHERE name = $1 AND state = $2 AND ${FORMAT_IS_CURRENT} RETURNING name
  ) SELECT EXISTS (SELECT FROM swapped) AS swapped WHERE ${FORMAT_IS_CURRENT}`;

const ADD_FAILURE = `INSERT INTO just_prompt_topic_failures (consumer, error, attempts, time, position)
  SELECT name, $2, $3, $4, position FROM just_prompt_topic_consumers, just_prompt_topic_events
  WHERE name = $1 AND position = $5 AND ${FORMAT_IS_CURRENT}
  ON CONFLICT (consumer, position) DO UPDATE SET error = $2, attempts = $3, time = $4`;

const CLEAR_FAILURES = `DELETE FROM just_prompt_topic_failures WHERE consumer = $1 AND position >= $2 AND time <= $3
  AND ${FORMAT_IS_CURRENT}`;

const DELETE_CONSUMER = `DELETE FROM just_prompt_topic_consumers WHERE name = $1 AND ${FORMAT_IS_CURRENT}`;

/** The topics of a PostgreSQL log. */
export function createPostgresTopics(database: PostgresDatabase): Topics {
  async function change(sql: string, values: unknown[]): Promise<void> {
    await database.write(`WITH changed AS (${sql}) SELECT WHERE ${FORMAT_IS_CURRENT}`, values);
  }
  async function selectConsumer(name: string) {
    type Row = { state: string | null; head: number; now: number; waiting: boolean };
    const [row] = await database.read<Row>(READ_CONSUMER, [toColumn(name)]);
    return row as Row;
  }
  return {
    ...topicReads(postgresTables(database), postgresError),
    async publish(event) {
      await database.write(PUBLISH, [event.time, toColumn(event.topic), JSON.stringify(event)]);
    },
    async addConsumer(name, state, readsRuns) {
      await change(ADD_CONSUMER, [toColumn(name), readsRuns, state]);
      if (readsRuns) await database.read(UPDATE_TRIGGER);
    },
    async readConsumer(name) {
      let row = await selectConsumer(name);
      if (row.waiting) {
        await database.write(ASSIGN_OFFSETS);
        row = await selectConsumer(name);
      }
      return { state: row.state ?? undefined, head: row.head, now: row.now };
    },
    async swapState(name, expected, state) {
      const [row] = await database.write<{ swapped: boolean }>(SWAP_STATE, [toColumn(name), expected, state]);
      return row?.swapped === true;
    },
    async deleteConsumer(name) {
      await change(DELETE_CONSUMER, [toColumn(name)]);
      await database.read(UPDATE_TRIGGER);
    },
    addFailure: (name, failure) => change(ADD_FAILURE, failureRow(name, failure)),
    clearFailures: (name, from, until) => change(CLEAR_FAILURES, [toColumn(name), from, until]),
  };
}
