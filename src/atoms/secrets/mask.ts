import { findDotenvValues, findUrlPasswords } from './passwords.js';
import { findKeyFileLines, findPrivateKeys, mentionsPrivateKey } from './private-keys.js';
import { Spans } from './spans.js';
import { findTokens } from './tokens.js';

/** The most secrets that are listed for one text or request. Further ones are masked and counted. */
export const MAX_LISTED = 1000;

const DOTENV_FILE = /(?:^|[/\\])(?:\.env(?:[._-][^/\\]{0,80}|~)?|\.envrc|\.dev\.vars)$|\.env$/i;
const SAMPLE_FILE = /(?:sample|example|template|dist)(?:\.env)?$/i;
const KEY_FILE = /(?:\.key|\.p8|(?:key|private)\.pem|\bid_(?:rsa|dsa|ecdsa|ed25519))$/i;

/** What is known about a text besides its content. */
export interface MaskOptions {
  /** Exact values to mask wherever they are. */
  known?: readonly string[];
  /** The path of the file that the text is from. In a `.env` file, the values of secret-named variables are masked. */
  path?: string;
}

/** A text without its secrets. It has as many lines as before. */
export interface MaskedText {
  text: string;
  /** The first `MAX_LISTED` secrets, in order. Lines count from 1. */
  found: { line: number; kind: string }[];
  count: number;
}

function isDotenv(path: string): boolean {
  return DOTENV_FILE.test(path) && !SAMPLE_FILE.test(path);
}

/** Searches the parts of a git diff whose file's name says that they hold secrets. */
function findInDiffFiles(text: string, spans: Spans): void {
  for (let start = text.indexOf('diff --git '); start >= 0; ) {
    const next = text.indexOf('\ndiff --git ', start + 1);
    const lineEnd = text.indexOf('\n', start + 1);
    if (lineEnd < 0) return;
    const end = text[lineEnd - 1] === '\r' ? lineEnd - 1 : lineEnd;
    const path = text.slice(Math.max(start, end - 40), text[end - 1] === '"' ? end - 1 : end);
    const body = text.slice(lineEnd, next < 0 ? undefined : next);
    if (isDotenv(path)) findDotenvValues(body, spans, lineEnd);
    else if (KEY_FILE.test(path)) findKeyFileLines(body, spans, lineEnd);
    start = next;
  }
}

/** Finds every secret. The more telling kinds come first, because they win where two start in the same place. */
function findSpans(text: string, { known = [], path }: MaskOptions): Spans {
  const spans = new Spans();
  findPrivateKeys(text, spans);
  findTokens(text, spans);
  findUrlPasswords(text, spans);
  for (const value of known.filter(Boolean)) {
    for (let start = text.indexOf(value); start >= 0; start = text.indexOf(value, start + value.length))
      spans.add(start, start + value.length, 'configured-key');
  }
  if (path && isDotenv(path)) findDotenvValues(text, spans);
  findInDiffFiles(text, spans);
  return spans;
}

/**
 * Whether no text that is made of this one's lines, in any order, has a secret. One search then clears both versions of
 * a changed file. It is false wherever a secret would be known by its file's name or by the lines around it.
 */
export function hasOnlyCleanLines(text: string, paths: string[], known: readonly string[] = []): boolean {
  // A diff's header is judged by the end of its path.
  const names = paths.flatMap((path) => [path, path.replace(/["\r]+$/, '').slice(-40)]);
  if (names.some((name) => isDotenv(name) || KEY_FILE.test(name)) || mentionsPrivateKey(text)) return false;
  return !known.some((value) => value.includes('\n')) && maskSecrets(text, { known }).count === 0;
}

/** Replaces each secret in a text by `[masked KIND]`. It takes time in proportion to the text's length. */
export function maskSecrets(text: string, options: MaskOptions = {}): MaskedText {
  const found: MaskedText['found'] = [];
  const chunks: string[] = [];
  const pieces: string[] = [];
  let [done, count, line] = [0, 0, 1];
  let lineEnd = text.indexOf('\n');
  findSpans(text, options).forEach((start, end, kind, continues) => {
    for (; lineEnd >= 0 && lineEnd < start; lineEnd = text.indexOf('\n', lineEnd + 1)) line++;
    if (!continues && ++count <= MAX_LISTED) found.push({ line, kind });
    pieces.push(text.slice(done, start), '[masked ', kind, ']');
    // A secret of several lines keeps its line breaks, and a diff's signs after them.
    for (; lineEnd >= 0 && lineEnd < end; lineEnd = text.indexOf('\n', lineEnd + 1), line++) {
      const sign = lineEnd + 1 < end ? text.charAt(lineEnd + 1) : '';
      pieces.push(text[lineEnd - 1] === '\r' ? '\r\n' : '\n', '+- '.includes(sign) ? sign : '');
    }
    // Joining as we go lets the small pieces be collected while that is cheap.
    if (pieces.length > 4096) chunks.push(pieces.splice(0).join(''));
    done = end;
  });
  return { text: done === 0 ? text : [...chunks, ...pieces, text.slice(done)].join(''), found, count };
}
