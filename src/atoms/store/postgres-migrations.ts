import type { ClientBase } from 'pg';
import { codeOf, JustPromptError } from '../shared/errors.js';

/**
 * The migrations from an empty database to the current format. `just_prompt_format` counts those applied.
 * Never change a released migration. Add a new one, and a test fixture of the new format.
 */
export const MIGRATIONS = [
  // Events are text, since jsonb refuses \u0000 and lone surrogates. Ids sort by their bytes, in any locale.
  `CREATE TABLE just_prompt_runs (
     run_id text COLLATE "C" PRIMARY KEY,
     time float8 NOT NULL,
     touched_at float8 NOT NULL DEFAULT 0,
     owner text,
     summary text NOT NULL
   );
   CREATE INDEX ON just_prompt_runs (owner, run_id) WHERE owner IS NOT NULL;
   CREATE TABLE just_prompt_events (
     run_id text COLLATE "C",
     seq integer,
     time float8 NOT NULL,
     type text NOT NULL,
     event text NOT NULL,
     PRIMARY KEY (run_id, seq)
   );
   CREATE TABLE just_prompt_marks (key text COLLATE "C" PRIMARY KEY, run_id text COLLATE "C" NOT NULL);
   CREATE INDEX ON just_prompt_marks (run_id);
   CREATE TABLE just_prompt_spend (
     day text COLLATE "C",
     model text COLLATE "C",
     owner text,
     calls bigint NOT NULL,
     unpriced_calls bigint NOT NULL,
     input_tokens bigint NOT NULL,
     output_tokens bigint NOT NULL,
     cost_usd float8 NOT NULL,
     PRIMARY KEY (day, model, owner)
   );
   CREATE TABLE just_prompt_notices (
     sender uuid,
     number bigint,
     position bigint GENERATED ALWAYS AS IDENTITY,
     xid xid8 NOT NULL DEFAULT pg_current_xact_id(),
     time timestamptz NOT NULL DEFAULT now(),
     run_ids text[] COLLATE "C" NOT NULL,
     seqs integer[] NOT NULL,
     message text,
     CONSTRAINT just_prompt_written_once PRIMARY KEY (sender, number)
   );
   CREATE INDEX ON just_prompt_notices (xid);`,
  // A server of format 1 that is still running checks the format when it writes, but not when it reads or listens. Two
  // columns are renamed so that those fail, where they would take a reference for the text.
  `ALTER TABLE just_prompt_events ADD packed smallint NOT NULL DEFAULT 0;
   ALTER TABLE just_prompt_runs RENAME touched_at TO seen_at;
   ALTER TABLE just_prompt_notices RENAME position TO ordinal;
   CREATE TABLE just_prompt_unpacked_events (run_id text COLLATE "C", seq integer, PRIMARY KEY (run_id, seq));
   INSERT INTO just_prompt_unpacked_events SELECT run_id, seq FROM just_prompt_events WHERE octet_length(event) >= 4096;
   CREATE TABLE just_prompt_contents (hash text COLLATE "C" PRIMARY KEY, size integer NOT NULL, data bytea NOT NULL);
   ALTER TABLE just_prompt_contents ALTER data SET STORAGE EXTERNAL;
   CREATE TABLE just_prompt_run_signatures (
     run_id text COLLATE "C" PRIMARY KEY REFERENCES just_prompt_runs ON DELETE CASCADE,
     signature bytea NOT NULL,
     checksum text NOT NULL
   );
   CREATE TABLE just_prompt_content_signatures (
     hash text COLLATE "C" PRIMARY KEY REFERENCES just_prompt_contents ON DELETE CASCADE,
     signature bytea NOT NULL,
     checksum text NOT NULL
   );
   CREATE TABLE just_prompt_run_contents (
     run_id text COLLATE "C",
     hash text COLLATE "C" REFERENCES just_prompt_contents,
     PRIMARY KEY (run_id, hash)
   );
   CREATE INDEX ON just_prompt_run_contents (hash);
   CREATE TABLE just_prompt_reservations (
     id text COLLATE "C" PRIMARY KEY,
     max_cost_usd float8 NOT NULL,
     holder text NOT NULL,
     seen_at float8 NOT NULL,
     abandoned boolean NOT NULL DEFAULT false,
     day text COLLATE "C" NOT NULL,
     model text COLLATE "C" NOT NULL,
     owner text NOT NULL,
     unpriced_calls bigint NOT NULL,
     input_tokens bigint NOT NULL,
     output_tokens bigint NOT NULL,
     cost_usd float8 NOT NULL
   );
   CREATE TABLE just_prompt_reservation_counter (version bigint PRIMARY KEY);
   INSERT INTO just_prompt_reservation_counter VALUES (0);
   CREATE TABLE just_prompt_topic_events (
     id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
     position bigint UNIQUE,
     time float8 NOT NULL,
     type text NOT NULL,
     topic text,
     event text,
     run_id text COLLATE "C",
     seq integer,
     UNIQUE (run_id, seq)
   );
   CREATE TABLE just_prompt_topic_counter (head bigint PRIMARY KEY);
   INSERT INTO just_prompt_topic_counter VALUES (0);
   CREATE TABLE just_prompt_topic_consumers (name text PRIMARY KEY, reads_runs boolean NOT NULL, state text NOT NULL);
   CREATE TABLE just_prompt_topic_failures (
     position bigint REFERENCES just_prompt_topic_events (position) ON DELETE CASCADE,
     consumer text REFERENCES just_prompt_topic_consumers ON DELETE CASCADE,
     error text NOT NULL,
     attempts integer NOT NULL,
     time float8 NOT NULL,
     PRIMARY KEY (position, consumer)
   );
   CREATE FUNCTION just_prompt_follow_runs() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
     INSERT INTO just_prompt_topic_events (time, type, run_id, seq) VALUES (NEW.time, NEW.type, NEW.run_id, NEW.seq)
     ON CONFLICT DO NOTHING;
     RETURN NULL;
   END $$;
  `,
];

/** Every write checks this condition, because a newer server may migrate the log while this one runs. */
export const FORMAT_IS_CURRENT = `(SELECT version FROM just_prompt_format) = ${MIGRATIONS.length}`;

/** Reads the format's version, which is 0 in an empty database. Throws if it is newer than this program knows. */
async function readVersion(client: ClientBase): Promise<number> {
  const { rows } = await client.query<{ version: number }>('SELECT version FROM just_prompt_format');
  const version = rows[0]?.version ?? 0;
  if (version <= MIGRATIONS.length) return version;
  throw new JustPromptError(
    'unsupported',
    `The run log in PostgreSQL has format ${version}, and this just-prompt knows only up to ${MIGRATIONS.length}: ` +
      'update just-prompt, or set JUST_PROMPT_DATABASE_URL to another database. The log was left as it is.',
  );
}

/** Brings the database up to date. After a failure the connection must be closed, which undoes the work. */
export async function migrate(client: ClientBase): Promise<void> {
  // The version is read first, so that a role without CREATE can use tables that already exist.
  const found = await readVersion(client).catch((error) => (codeOf(error) === '42P01' ? 0 : Promise.reject(error)));
  if (found === MIGRATIONS.length) return;
  await client.query("BEGIN ISOLATION LEVEL READ COMMITTED; SELECT pg_advisory_xact_lock(hashtext('just-prompt'))");
  await client.query('CREATE TABLE IF NOT EXISTS just_prompt_format (version integer NOT NULL)');
  for (const migration of MIGRATIONS.slice(await readVersion(client))) await client.query(migration);
  await client.query(`DELETE FROM just_prompt_format; INSERT INTO just_prompt_format VALUES (${MIGRATIONS.length})`);
  await client.query('COMMIT');
}
