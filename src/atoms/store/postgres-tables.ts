import { compressContents, type PackedEvent } from './contents.js';
import type { PostgresDatabase } from './postgres-database.js';
import { FORMAT_IS_CURRENT } from './postgres-migrations.js';
import type { SignatureRow, Tables } from './tables.js';

const SAVE_SIGNATURES = `WITH runs AS (
    INSERT INTO just_prompt_run_signatures SELECT run_id, signature, checksum
    FROM unnest($1::text[], $2::bytea[], $3::text[]) AS new (key, signature, checksum)
    JOIN just_prompt_runs ON run_id = key WHERE ${FORMAT_IS_CURRENT} ORDER BY 1 ON CONFLICT DO NOTHING
  ), contents AS (
    INSERT INTO just_prompt_content_signatures SELECT hash, signature, checksum
    FROM unnest($4::text[], $5::bytea[], $6::text[]) AS new (key, signature, checksum)
    JOIN just_prompt_contents ON hash = key WHERE ${FORMAT_IS_CURRENT} ORDER BY 1 ON CONFLICT DO NOTHING
  ) SELECT WHERE ${FORMAT_IS_CURRENT}`;

const CLEAR_SIGNATURES = `WITH runs AS (DELETE FROM just_prompt_run_signatures WHERE ${FORMAT_IS_CURRENT}),
  contents AS (DELETE FROM just_prompt_content_signatures WHERE ${FORMAT_IS_CURRENT}) SELECT WHERE ${FORMAT_IS_CURRENT}`;

const REPACK = `WITH taken AS (
    DELETE FROM just_prompt_unpacked_events WHERE run_id = $1 AND seq = $2 AND ${FORMAT_IS_CURRENT} RETURNING seq
  ), added AS (
    UPDATE just_prompt_events SET event = $3, packed = $4 WHERE run_id = $1 AND seq IN (SELECT seq FROM taken)
    RETURNING run_id, seq
  ), ${holdContents(5)} SELECT WHERE ${FORMAT_IS_CURRENT}`;

/**
 * SQL that stores the contents of the events that `added` has returned, from the parameters of `contentValues`, which
 * start at number `first`. If a content is deleted at the same moment, a foreign key fails and the write is retried.
 */
export function holdContents(first: number): string {
  const [runIds, seqs, heldHashes, hashes, sizes, data] = [0, 1, 2, 3, 4, 5].map((offset) => `$${first + offset}`);
  return `held AS (
    SELECT DISTINCT run_id, hash FROM added
    JOIN unnest(${runIds}::text[], ${seqs}::integer[], ${heldHashes}::text[]) AS reference (run_id, seq, hash)
    USING (run_id, seq)
  ), contents AS (
    INSERT INTO just_prompt_contents
    SELECT * FROM unnest(${hashes}::text[], ${sizes}::integer[], ${data}::bytea[]) AS content (hash, size, data)
    WHERE hash IN (SELECT hash FROM held) ORDER BY hash ON CONFLICT DO NOTHING
  ), holders AS (INSERT INTO just_prompt_run_contents SELECT run_id, hash FROM held ON CONFLICT DO NOTHING)`;
}

/** The parameters of `holdContents`. */
export async function contentValues(events: { runId: string; seq: number; packed: PackedEvent }[]): Promise<unknown[]> {
  const held = events.flatMap(({ runId, seq, packed }) =>
    [...packed.contents.keys()].map((hash) => [runId, seq, hash]),
  );
  const contents = await compressContents(new Map(events.flatMap(({ packed }) => [...packed.contents])));
  const rows = contents.map(({ hash, size, data }) => [hash, size, data]);
  return [...transpose(held, 3), ...transpose(rows, 3)];
}

/** Transposes rows into one array per column, which is what `unnest` takes. */
export function transpose(rows: unknown[][], width: number): unknown[][] {
  return Array.from({ length: width }, (_, column) => rows.map((row) => row[column]));
}

function signatureValues(rows: SignatureRow[]): unknown[][] {
  const columns = rows.map(({ key, signature, checksum }) => [key, Buffer.from(signature), checksum]);
  return transpose(columns, 3);
}

/** The tables of a PostgreSQL log. */
export function postgresTables(database: PostgresDatabase): Tables {
  return {
    prefix: 'just_prompt_',
    inList: '= ANY(ARRAY(SELECT json_array_elements_text(?::json)))',
    byteAt: (signature, index) => `get_byte(${signature}, ${index})`,
    read(sql, values) {
      let count = 0;
      const numbered = sql.replaceAll('?', () => `$${++count}`);
      return database.read(numbered, values);
    },
    async saveSignatures(runs, contents) {
      await database.write(SAVE_SIGNATURES, [...signatureValues(runs), ...signatureValues(contents)]);
    },
    async clearSignatures() {
      await database.write(CLEAR_SIGNATURES);
    },
    async repack(runId, seq, packed) {
      const values = [runId, seq, packed.event, packed.packed];
      await database.write(REPACK, async () => [...values, ...(await contentValues([{ runId, seq, packed }]))]);
    },
  };
}
