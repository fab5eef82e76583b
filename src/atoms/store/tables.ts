import type { StoredEvent } from '../shared/events.js';
import {
  type ContentRow,
  DamagedLogError,
  decompressContents,
  type EventRow,
  hashesIn,
  type PackedEvent,
  unpackEvent,
} from './contents.js';

/** A row of `run_signatures` or `content_signatures`. `key` is the run's id or the content's hash. */
export interface SignatureRow {
  key: string;
  signature: Uint8Array;
  checksum: string;
}

/** The log's tables in SQLite or PostgreSQL, for the code that is the same in both. Ids are as `toColumn` gives them. */
export interface Tables {
  /** What the name of every table starts with. */
  prefix: string;
  /** SQL that follows a column, and tests whether it is in a JSON array that is bound as one parameter. */
  inList: string;
  /** SQL for the byte of a signature at an index from 0. */
  byteAt(signature: string, index: string): string;
  /** Runs a query whose parameters are written as `?`. */
  read<Row>(sql: string, values?: (string | number)[]): Promise<Row[]>;
  /** Stores signatures in one transaction, except those whose run or content has been deleted meanwhile. */
  saveSignatures(runs: SignatureRow[], contents: SignatureRow[]): Promise<void>;
  /** Deletes every signature. */
  clearSignatures(): Promise<void>;
  /** Replaces an event that is in `unpacked_events`, and takes it off that list. Does nothing if it is not there. */
  repack(runId: string, seq: number, event: PackedEvent): Promise<void>;
}

/** Reads contents as JSON by hash. Those that are not stored are left out. */
export async function readContents(tables: Tables, hashes: string[]): Promise<Map<string, string>> {
  if (hashes.length === 0) return new Map();
  const sql = `SELECT hash, size, data FROM ${tables.prefix}contents WHERE hash ${tables.inList}`;
  const rows = await tables.read<ContentRow>(sql, [JSON.stringify([...new Set(hashes)])]);
  return decompressContents(rows);
}

/** Throws if a run exists, for a caller that found some of its content missing. A deleted run is no damage. */
export async function expectDeleted(tables: Tables, runId: string): Promise<void> {
  const rows = await tables.read(`SELECT 1 FROM ${tables.prefix}events WHERE run_id = ? LIMIT 1`, [runId]);
  if (rows.length > 0) throw new DamagedLogError(`content of run ${runId} is missing`);
}

/** Turns rows of one run into whole events. There are none if the run has been deleted since the rows were read. */
export async function unpackRun(tables: Tables, runId: string, rows: EventRow[]): Promise<StoredEvent[]> {
  const contents = await readContents(tables, rows.flatMap(hashesIn));
  const events = rows.map((row) => unpackEvent(row, contents));
  if (events.every((event) => event !== undefined)) return events;
  await expectDeleted(tables, runId);
  return [];
}
