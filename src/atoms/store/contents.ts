import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { promisify } from 'node:util';
import type { Deflate } from 'node:zlib';
import type { StoredEvent } from '../shared/events.js';
import { PIECE_LENGTH, quotedPieces } from '../shared/json-pieces.js';

/** An event with less JSON than this is stored as it is. */
const MIN_PACKED_EVENT_LENGTH = 4096;
/** In a larger event, each string of this length or more is stored apart. */
const MIN_CONTENT_LENGTH = 1024;
/** How much is compressed in one trip to another thread. */
const BATCH_BYTES = 32 * PIECE_LENGTH;

// Quotes inside a JSON string are escaped, so this never matches a part of one.
const REFERENCE = /\{"\$content":"([\w-]+)"\}/g;

/** What stands in a packed event in the place of a long string. */
export interface ContentReference {
  $content: string;
}

/** The `event` and `packed` columns of an event. Only a packed event has references. */
export interface EventRow {
  event: string;
  packed: number;
}

/** An event's row, and the strings that it refers to, by the hash of their JSON. */
export interface PackedEvent extends EventRow {
  contents: Map<string, string>;
}

/** A row of the `contents` table. `size` is the number of bytes before compression. */
export interface ContentRow {
  hash: string;
  size: number;
  data: Uint8Array;
}

/** Says that something in the log is not as it was written. */
export class DamagedLogError extends Error {}

/** The SHA-256 hash by which content is stored. */
export function hashOf(data: string | Uint8Array): string {
  return createHash('sha256').update(data).digest('base64url');
}

/** Strings are stored as JSON, which keeps NUL and lone surrogates whole. Returns that JSON's hash and length. */
function measureContent(text: string): { hash: string; length: number } {
  const hash = createHash('sha256');
  let length = 0;
  for (const piece of quotedPieces([text])) {
    hash.update(piece);
    length += piece.length;
  }
  return { hash: hash.digest('base64url'), length };
}

function hasLongString(value: unknown): boolean {
  if (typeof value === 'string') return value.length >= MIN_CONTENT_LENGTH;
  return typeof value === 'object' && value !== null && Object.values(value).some(hasLongString);
}

/** Takes the long strings out of a large event. */
export function packEvent(event: StoredEvent): PackedEvent {
  const contents = new Map<string, string>();
  // A replacer makes `JSON.stringify` several times slower, and most events need none.
  if (!hasLongString(event)) return { event: JSON.stringify(event), packed: 0, contents };
  let contentLength = 0;
  // Each reference is visited too, so the event's own data has such a key if there are more keys than references.
  let [keys, references] = [0, 0];
  const json = JSON.stringify(event, (key, value) => {
    keys += key === '$content' ? 1 : 0;
    if (typeof value !== 'string' || value.length < MIN_CONTENT_LENGTH) return value;
    const { hash, length } = measureContent(value);
    contents.set(hash, value);
    references++;
    contentLength += length;
    return { $content: hash } satisfies ContentReference;
  });
  if (references === 0) return { event: json, packed: 0, contents };
  // An event whose own data has the key of a reference stays plain, so that the two can't be confused.
  const staysPlain = keys > references || json.length + contentLength < MIN_PACKED_EVENT_LENGTH;
  if (staysPlain) return { event: JSON.stringify(event), packed: 0, contents: new Map() };
  return { event: json, packed: 1, contents };
}

/** The hashes that an event refers to. */
export function hashesIn({ event, packed }: EventRow): string[] {
  return packed ? [...event.matchAll(REFERENCE)].map((match) => match[1] as string) : [];
}

/** Undoes `packEvent`. Returns undefined if one of the event's contents is not given. */
export function unpackEvent(row: EventRow, contents: Map<string, string>): StoredEvent | undefined {
  if (!hashesIn(row).every((hash) => contents.has(hash))) return undefined;
  return JSON.parse(row.packed ? row.event.replace(REFERENCE, (_, hash) => contents.get(hash) as string) : row.event);
}

/** Compresses a string's JSON a batch at a time, so that a long one is never copied whole. */
async function compressText(deflate: Deflate, text: string): Promise<Omit<ContentRow, 'hash'>> {
  const chunks: Buffer[] = [];
  const ended = once(
    deflate.on('data', (chunk) => chunks.push(chunk)),
    'end',
  );
  // A character takes at most six bytes in JSON.
  const batch = Buffer.allocUnsafe(Math.min(6 * text.length + 2, BATCH_BYTES));
  let [size, filled] = [0, 0];
  for (const piece of quotedPieces([text])) {
    if (filled + Buffer.byteLength(piece) > batch.length) {
      await Promise.race([new Promise((resolve) => deflate.write(batch.subarray(0, filled), resolve)), ended]);
      [size, filled] = [size + filled, 0];
    }
    filled += batch.write(piece, filled);
  }
  deflate.end(batch.subarray(0, filled));
  await ended;
  return { size: size + filled, data: Buffer.concat(chunks) };
}

/** Compresses contents off the main thread, at the fastest level, since an answer may be waiting for the write. */
export async function compressContents(contents: Iterable<[hash: string, text: string]>): Promise<ContentRow[]> {
  const rows: ContentRow[] = [];
  for (const [hash, text] of contents) {
    const { createDeflate, constants } = await import('node:zlib');
    // Images and speech are base64 of compressed data, in which a search for repeats is slow and finds none.
    const strategy = /^[\w+/]{1000}/.test(text) ? constants.Z_HUFFMAN_ONLY : constants.Z_DEFAULT_STRATEGY;
    const deflate = createDeflate({ level: 1, strategy, chunkSize: chunkSizeFor(text.length) });
    rows.push({ hash, ...(await compressText(deflate, text)) });
  }
  return rows;
}

/** Decompresses contents to JSON by hash. Throws if one doesn't match its hash. */
export async function decompressContents(rows: ContentRow[]): Promise<Map<string, string>> {
  const contents = new Map<string, string>();
  for (const { hash, size, data } of rows) {
    const { inflate } = await import('node:zlib');
    const bytes = await promisify(inflate)(data, { chunkSize: chunkSizeFor(size) }).catch(() => undefined);
    if (!bytes || hashOf(bytes) !== hash) throw new DamagedLogError(`content ${hash} does not match its hash`);
    contents.set(hash, bytes.toString());
  }
  return contents;
}

/** Each chunk of output costs a trip to another thread, so large content gets large chunks. */
function chunkSizeFor(size: number): number {
  return Math.min(Math.max(size, 1024), 1024 * 1024);
}
