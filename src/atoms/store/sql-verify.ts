import { setImmediate as nextTurn } from 'node:timers/promises';
import { JustPromptError } from '../shared/errors.js';
import { type EventRow, hashesIn, hashOf } from './contents.js';
import { PAGE_SIZE } from './sql-reads.js';
import { expectDeleted, readContents, type SignatureRow, type Tables } from './tables.js';

/** Reads a table a page at a time, in the order of a unique column, which each row has as `key`. */
async function* rowsOf<Row>({ prefix, read }: Tables, table: string, key: string, columns: string[] = []) {
  const select = `SELECT ${[`${key} AS key`, ...columns].join(', ')} FROM ${prefix}${table}`;
  for (let after: string | undefined = ''; after !== undefined; await nextTurn()) {
    const sql = `${select} WHERE ${key} > ? ORDER BY ${key} LIMIT ${PAGE_SIZE}`;
    const rows: (Row & { key: string })[] = await read(sql, [after]);
    yield* rows;
    after = rows[PAGE_SIZE - 1]?.key;
  }
}

/** Checks that every content that an event refers to is stored, and is recorded as held by the event's run. */
async function verifyReferences(tables: Tables): Promise<void> {
  const { prefix, read } = tables;
  const runs = await read<{ run_id: string }>(`SELECT DISTINCT run_id FROM ${prefix}events WHERE packed = 1`);
  for (const { run_id: runId } of runs) {
    const events = await read<EventRow>(`SELECT event, packed FROM ${prefix}events WHERE run_id = ?`, [runId]);
    const held = await read<{ hash: string }>(
      `SELECT hash FROM ${prefix}run_contents JOIN ${prefix}contents USING (hash) WHERE run_id = ?`,
      [runId],
    );
    const hashes = new Set(held.map((row) => row.hash));
    if (!events.flatMap(hashesIn).every((hash) => hashes.has(hash))) await expectDeleted(tables, runId);
  }
}

/** The index can be made again from the runs, so a damaged one is reported once and emptied. */
async function verifySignatures(tables: Tables, table: string, key: string): Promise<void> {
  for await (const row of rowsOf<SignatureRow>(tables, table, key, ['signature', 'checksum'])) {
    if (hashOf(row.signature) === row.checksum) continue;
    await tables.clearSignatures();
    throw new JustPromptError(
      'internal',
      "The run log's search index was damaged, and has been emptied. No run was lost, and the next search rebuilds it.",
    );
  }
}

/** Reads all content and the whole search index, and throws if any of it is damaged. */
export async function verifyTables(tables: Tables): Promise<void> {
  // Reading a content checks it against its hash.
  for await (const { key } of rowsOf(tables, 'contents', 'hash')) await readContents(tables, [key]);
  await verifyReferences(tables);
  await verifySignatures(tables, 'run_signatures', 'run_id');
  await verifySignatures(tables, 'content_signatures', 'hash');
}
