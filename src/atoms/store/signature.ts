import { setImmediate as nextTurn } from 'node:timers/promises';

// A signature is a Bloom filter of every sequence of one, two or three code units in some texts. A text can contain
// a term only if its signature has all of the term's sequences. Plain SQL can test that, with no extension.
// All of this is part of the log's format: a change needs a migration that empties the tables of signatures.

const MAX_GRAM_LENGTH = 3;
const MAX_BYTES = 128 * 1024;
/** A signature is halved for as long as no more than this share of its bits would be set. */
const MAX_DENSITY = 0.4;
const MAX_PROBES = 16;
/** How much of a text is read before other work gets a turn. */
const SLICE_LENGTH = 256 * 1024;

/** Each byte uses six bits and has this one set. It is then an ASCII character, whose code SQLite's SQL can read. */
const EMPTY_BYTE = 0x40;
const BITS_PER_BYTE = 6;

/** The bits of `mask` must be set in the byte at `position`, modulo the signature's length. */
export interface Probe {
  position: number;
  mask: number;
}

/** Adds a code unit to the hash of a sequence. */
function extendHash(hash: number, unit: number): number {
  const mixed = Math.imul(hash ^ (unit + 1), 0x9e3779b1);
  return Math.imul(mixed ^ (mixed >>> 15), 0x85ebca6b);
}

const positionOf = (hash: number) => hash >>> 15;
const maskOf = (hash: number) => (1 << (((hash >>> 1) & 127) % 6)) | (1 << (((hash >>> 8) & 127) % 6));

function addSlice(signature: Uint8Array, text: string, start: number): void {
  const end = Math.min(text.length, start + SLICE_LENGTH);
  for (let first = start; first < end; first++) {
    for (let at = first, hash = 0; at < first + MAX_GRAM_LENGTH && at < text.length; at++) {
      hash = extendHash(hash, text.charCodeAt(at));
      const index = positionOf(hash) & (signature.length - 1);
      signature[index] = (signature[index] as number) | maskOf(hash);
    }
  }
}

/** Merges the two halves of a signature, unless the result would be too full to rule much out. */
function halve(signature: Uint8Array): Uint8Array | undefined {
  const half = signature.slice(signature.length / 2);
  let setBits = 0;
  for (let index = 0; index < half.length; index++) {
    const byte = (half[index] as number) | (signature[index] as number);
    half[index] = byte;
    for (let bits = byte ^ EMPTY_BYTE; bits !== 0; bits &= bits - 1) setBits++;
  }
  return setBits <= half.length * BITS_PER_BYTE * MAX_DENSITY ? half : undefined;
}

/** Computes the signature of some texts, whose case is already folded. Its length is a power of two. */
export async function signatureOf(texts: string[]): Promise<Uint8Array> {
  const grams = texts.reduce((sum, text) => sum + text.length * MAX_GRAM_LENGTH, 1);
  let signature: Uint8Array = new Uint8Array(Math.min(MAX_BYTES, 2 ** Math.ceil(Math.log2(grams)))).fill(EMPTY_BYTE);
  for (const text of texts) {
    for (let start = 0; start < text.length; start += SLICE_LENGTH) {
      if (start > 0) await nextTurn();
      addSlice(signature, text, start);
    }
  }
  while (signature.length > 1) {
    const half = halve(signature);
    if (!half) break;
    signature = half;
  }
  return signature;
}

/** The tests that a signature passes if its texts contain a term, whose case is already folded. */
export function probesOf(term: string): Probe[] {
  const length = Math.min(MAX_GRAM_LENGTH, term.length);
  const count = term.length - length + 1;
  const probes: Probe[] = [];
  for (let first = 0; first < count; first += Math.ceil(count / MAX_PROBES)) {
    let hash = 0;
    for (let at = first; at < first + length; at++) hash = extendHash(hash, term.charCodeAt(at));
    probes.push({ position: positionOf(hash), mask: maskOf(hash) });
  }
  return probes;
}
