import { isUtf8 } from 'node:buffer';
import { JustPromptError } from '../shared/errors.js';
import { guessCodePage } from './code-page.js';
import { formatOf } from './formats.js';

/** A file's text, with a note if its encoding had to be guessed. */
interface Decoded {
  text: string;
  note?: string;
}

type WideEncoding = 'utf-16le' | 'utf-16be' | 'utf-32le' | 'utf-32be';

/** UTF-32LE comes first, because its byte-order mark begins with that of UTF-16LE. */
const BYTE_ORDER_MARKS: [string, WideEncoding][] = [
  ['fffe0000', 'utf-32le'],
  ['0000feff', 'utf-32be'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
];

const SAMPLE_BYTES = 8192;

/**
 * Counts the control characters that suggest binary data. Bell, backspace and escape are allowed, because terminal logs
 * have them.
 */
function countControlCharacters(text: string): number {
  let count = 0;
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code < 0x20 ? code < 0x07 || (code > 0x0d && code !== 0x1b) : code === 0x7f) count++;
  }
  return count;
}

/** Decodes bytes in any common encoding into text with LF line endings. Throws `invalid_input` for binary data. */
export async function decodeText(bytes: Uint8Array): Promise<Decoded> {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  const format = formatOf(buffer);
  if (format?.binary) throw new JustPromptError('invalid_input', `it is ${format.name}, not text`);
  const decoded = await decode(buffer);
  // Old Windows tools end a file with Ctrl-Z.
  const text = decoded.text.endsWith('\x1a') ? decoded.text.slice(0, -1) : decoded.text;
  if (!looksLikeText(text)) throw binaryError();
  return { ...decoded, text: text.replace(/^\ufeff+/, '').replace(/\r\r?\n|\r/g, '\n') };
}

/** Whether a file's first bytes look like text. The sample may end in the middle of a character. */
export async function startsAsText(head: Buffer): Promise<boolean> {
  if (formatOf(head)?.binary) return false;
  if (!head.includes(0)) return looksLikeText(head.toString('latin1'));
  return decodeText(head).then(
    () => true,
    () => false,
  );
}

/** Tries, in order: the byte-order mark, the positions of zero bytes, UTF-8, and a guessed code page. */
async function decode(buffer: Buffer): Promise<Decoded> {
  const head = buffer.toString('hex', 0, 4);
  const marked = BYTE_ORDER_MARKS.find(([mark]) => head.startsWith(mark))?.[1];
  if (marked) return { text: await decodeWide(buffer, marked) };
  const sample = buffer.subarray(0, SAMPLE_BYTES);
  if (sample.includes(0)) {
    const encoding = guessWideEncoding(sample);
    const text = await decodeWide(buffer, encoding);
    if (/[\ufffd\p{Cs}\p{Cn}\p{Co}]/u.test(text.slice(0, -1))) throw binaryError();
    return { text, note: `read as ${encoding.toUpperCase()}, though it has no byte-order mark` };
  }
  if (isUtf8(buffer)) return { text: buffer.toString('utf8') };
  return guessCodePage(buffer);
}

/**
 * Without a byte-order mark, zero bytes reveal the encoding: spaces and line endings have zeros as their high bytes.
 */
function guessWideEncoding(sample: Buffer): WideEncoding {
  const zeros = [0, 1, 2, 3].map((place) => sample.filter((byte, index) => byte === 0 && index % 4 === place).length);
  const [first = 0, second = 0, third = 0, fourth = 0] = zeros;
  const units = sample.length / 4;
  if (fourth === units && third > units / 2) return 'utf-32le';
  if (first === units && second > units / 2) return 'utf-32be';
  return second + fourth >= first + third ? 'utf-16le' : 'utf-16be';
}

/** Decodes UTF-16 or UTF-32. Node has UTF-16LE built in, so iconv-lite is loaded only for the others. */
async function decodeWide(buffer: Buffer, encoding: WideEncoding): Promise<string> {
  if (encoding === 'utf-16le') return buffer.toString('utf16le');
  const { default: iconv } = await import('iconv-lite');
  return iconv.decode(buffer, encoding);
}

/** Returns false if the text has a NUL, or more than a few control characters. */
function looksLikeText(text: string): boolean {
  const sample = text.slice(0, SAMPLE_BYTES);
  return !text.includes('\0') && countControlCharacters(sample) <= Math.max(1, sample.length / 20);
}

function binaryError(): JustPromptError {
  return new JustPromptError('invalid_input', 'it holds binary data, not text');
}
