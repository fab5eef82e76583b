import { randomUUID } from 'node:crypto';

/** A value whose strings have this many characters together is written in pieces. */
const LONG_JSON = 1024 * 1024;
/** V8 frees a string of this size cheaply, whereas a much larger one waits for a full collection. */
export const PIECE_LENGTH = 32 * 1024;
/** Shorter strings stay in the JSON around them. */
const MIN_APART_LENGTH = 1024;

const isHighSurrogate = (code: number) => (code & 0xfc00) === 0xd800;
const isLowSurrogate = (code: number) => (code & 0xfc00) === 0xdc00;

/** Cuts a text into pieces, never inside a surrogate pair, whose halves would each be encoded as an error. */
function* piecesOf(text: string): Generator<string> {
  for (let start = 0; start < text.length; ) {
    const end = start + PIECE_LENGTH - (isHighSurrogate(text.charCodeAt(start + PIECE_LENGTH - 1)) ? 1 : 0);
    yield text.slice(start, end);
    start = end;
  }
}

/** Yields `JSON.stringify(text)` in pieces. */
export function* quotedPieces(text: string): Generator<string> {
  yield '"';
  for (const piece of piecesOf(text)) yield JSON.stringify(piece).slice(1, -1);
  yield '"';
}

/** The bytes that each ASCII character has in a JSON string. */
const ASCII_BYTES = Uint8Array.from({ length: 128 }, (_, code) => JSON.stringify(String.fromCharCode(code)).length - 2);

/** Counts the UTF-8 bytes of `JSON.stringify(text)` without making it. */
function quotedBytes(text: string): number {
  let bytes = 2;
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code < 0x80) bytes += ASCII_BYTES[code] as number;
    else if (code < 0x800) bytes += 2;
    else if (code < 0xd800 || code > 0xdfff) bytes += 3;
    else if (isHighSurrogate(code) && isLowSurrogate(text.charCodeAt(index + 1))) {
      bytes += 4;
      index++;
    } else bytes += '\\ud800'.length;
  }
  return bytes;
}

/** The same text as `JSON.stringify` gives, but made piece by piece each time it is read. It copies no long string. */
export class JsonPieces implements Iterable<string> {
  /** The value's JSON, with a short mark in the place of each long string. */
  readonly outline: string;
  /** The JSON before, between and after the long strings. */
  readonly #frames: string[];
  readonly #strings: string[] = [];

  constructor(value: object) {
    const mark = randomUUID();
    this.outline = JSON.stringify(value, (_, each) => {
      if (typeof each !== 'string' || each.length < MIN_APART_LENGTH) return each;
      this.#strings.push(each);
      return mark;
    });
    this.#frames = this.outline.split(`"${mark}"`);
  }

  /** Counts the whole text's bytes in UTF-8. */
  countBytes(): number {
    const framing = this.#frames.reduce((sum, frame) => sum + Buffer.byteLength(frame), 0);
    return this.#strings.reduce((sum, text) => sum + quotedBytes(text), framing);
  }

  *[Symbol.iterator](): Generator<string> {
    for (const [index, frame] of this.#frames.entries()) {
      yield* piecesOf(frame);
      const text = this.#strings[index];
      if (text !== undefined) yield* quotedPieces(text);
    }
  }
}

function lengthOfStrings(value: unknown): number {
  if (typeof value === 'string') return value.length;
  if (typeof value !== 'object' || value === null) return 0;
  let length = 0;
  for (const each of Array.isArray(value) ? value : Object.values(value)) length += lengthOfStrings(each);
  return length;
}

/** Writes a value as JSON: at once if it is short, and otherwise in pieces. */
export function toJson(value: object): string | JsonPieces {
  return lengthOfStrings(value) < LONG_JSON ? JSON.stringify(value) : new JsonPieces(value);
}
