import { findDotenvValues, findUrlPasswords } from './passwords.js';
import { findKeyFileLines, findPrivateKeys } from './private-keys.js';
import type { Span } from './span.js';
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
function findInDiffFiles(text: string, spans: Span[]): void {
  for (let start = text.indexOf('diff --git '); start >= 0; ) {
    const next = text.indexOf('\ndiff --git ', start + 1);
    const lineEnd = text.indexOf('\n', start + 1);
    if (lineEnd < 0) return;
    const path = text.slice(Math.max(start, lineEnd - 100), lineEnd).replace(/"?\r?$/, '');
    const body = text.slice(lineEnd, next < 0 ? undefined : next);
    if (isDotenv(path)) findDotenvValues(body, spans, lineEnd);
    else if (KEY_FILE.test(path)) findKeyFileLines(body, spans, lineEnd);
    start = next;
  }
}

/** Finds every secret, in order. Of two in the same place, the one with the more telling kind comes first. */
function findSpans(text: string, { known = [], path }: MaskOptions): Span[] {
  const spans: Span[] = [];
  findPrivateKeys(text, spans);
  findTokens(text, spans);
  findUrlPasswords(text, spans);
  for (const value of known.filter(Boolean)) {
    for (let start = text.indexOf(value); start >= 0; start = text.indexOf(value, start + value.length))
      spans.push({ start, end: start + value.length, kind: 'configured-key' });
  }
  if (path && isDotenv(path)) findDotenvValues(text, spans);
  findInDiffFiles(text, spans);
  return spans.sort((one, other) => one.start - other.start);
}

/** Returns what replaces a secret. One of several lines keeps its line breaks, and a diff's signs after them. */
function replacementOf(secret: string, kind: string): string {
  const label = `[masked ${kind}]`;
  return secret.includes('\n') ? label + (secret.match(/\r?\n[+ -]?/g) ?? []).join('') : label;
}

/** Replaces each secret in a text by `[masked KIND]`. It takes time in proportion to the text's length. */
export function maskSecrets(text: string, options: MaskOptions = {}): MaskedText {
  const spans = findSpans(text, options);
  const found: MaskedText['found'] = [];
  if (spans.length === 0) return { text, found, count: 0 };
  let masked = '';
  let [done, count, line] = [0, 0, 1];
  let lineEnd = text.indexOf('\n');
  for (let index = 0; index < spans.length; ) {
    let { start, end, kind, continues } = spans[index++] as Span;
    // Secrets that overlap are masked as one.
    for (let next = spans[index]; next && next.start < end; next = spans[++index]) end = Math.max(end, next.end);
    masked += text.slice(done, start) + replacementOf(text.slice(start, end), kind);
    done = end;
    if (continues || ++count > MAX_LISTED) continue;
    for (; lineEnd >= 0 && lineEnd < start; lineEnd = text.indexOf('\n', lineEnd + 1)) line++;
    found.push({ line, kind });
  }
  return { text: masked + text.slice(done), found, count };
}
