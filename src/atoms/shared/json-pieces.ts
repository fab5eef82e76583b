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

/** Yields the JSON of one string in pieces. The string is given as texts, which must not divide a surrogate pair. */
export function* quotedPieces(texts: string[]): Generator<string> {
  yield '"';
  for (const text of texts) for (const piece of piecesOf(text)) yield JSON.stringify(piece).slice(1, -1);
  yield '"';
}

/** The bytes that each ASCII character has in a JSON string. */
const ASCII_BYTES = Uint8Array.from({ length: 128 }, (_, code) => JSON.stringify(String.fromCharCode(code)).length - 2);

/** Counts the UTF-8 bytes that a text has between the quotes of its JSON. */
function escapedBytes(text: string): number {
  let bytes = 0;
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

/** Stands in JSON for long texts with a blank line between them, because joining them would copy them. */
export class Paragraphs {
  readonly texts: string[];

  constructor(paragraphs: string[]) {
    this.texts = paragraphs.flatMap((text, index) => (index > 0 ? ['\n\n', text] : text));
  }

  /** V8 copies nothing for `+` until the result is read, and `JsonPieces` never reads it. */
  toJSON(): string {
    return this.texts.reduce((joined, text) => joined + text, '');
  }
}

/** Puts a blank line between texts, for a value that is only to be written as JSON. */
export function joinParagraphs(texts: string[]): string | Paragraphs {
  return texts.length > 1 && lengthOfStrings(texts) >= LONG_JSON ? new Paragraphs(texts) : texts.join('\n\n');
}

/** The same text as `JSON.stringify` gives, but made piece by piece each time it is read. It copies no long string. */
export class JsonPieces implements Iterable<string> {
  /** The value's JSON, with a short mark in the place of each long string. */
  readonly outline: string;
  /** The JSON before, between and after the long strings. */
  readonly #frames: string[];
  /** Each long string, as the texts that it is made of. */
  readonly #strings: string[][] = [];

  constructor(value: object) {
    const mark = randomUUID();
    const strings = this.#strings;
    this.outline = JSON.stringify(value, function (key, each) {
      if (typeof each !== 'string' || each.length < MIN_APART_LENGTH) return each;
      strings.push(this[key] instanceof Paragraphs ? this[key].texts : [each]);
      return mark;
    });
    this.#frames = this.outline.split(`"${mark}"`);
  }

  /** Counts the whole text's bytes in UTF-8. */
  countBytes(): number {
    const framing = this.#frames.reduce((sum, frame) => sum + Buffer.byteLength(frame), 0);
    const quotes = 2 * this.#strings.length;
    return this.#strings.flat().reduce((sum, text) => sum + escapedBytes(text), framing + quotes);
  }

  *[Symbol.iterator](): Generator<string> {
    for (const [index, frame] of this.#frames.entries()) {
      yield* piecesOf(frame);
      const texts = this.#strings[index];
      if (texts) yield* quotedPieces(texts);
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
