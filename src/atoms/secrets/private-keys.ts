import { forEachMatch, type Spans } from './spans.js';

/** The first and last lines of any PEM or PGP block, and the lines around the private part of a PuTTY key. */
const MARKER = /----[- ](?:BEGIN|END) [A-Z\d ]{1,40}----|Private-(?:Lines: \d+|MAC:)/g;
const PRIVATE = /PRIVATE KEY|^Private/;
const NEXT_FILE = '\ndiff --git ';
const OPENS = /BEGIN|Lines/;

/** The most characters that a key has, and that stand between two of its lines: headers, indentation or a hunk's header. */
const MAX_KEY = 65_536;
const MAX_GAP = 240;
/** A key's lines have 64 to 76 characters, and the shortest key has one such line. */
const FULL_LINE = 60;
const MIN_KEY = 48;

/** A run starts with a letter or a digit, so that a diff's `+` and a comment's `//` stay. */
const BASE64_RUN = /(?<![A-Za-z\d])[A-Za-z\d][A-Za-z\d+/]{15}[A-Za-z\d+/]*={0,2}/g;
/** A key's last line, where that is too short for a run. It may follow a line number. */
const LAST_LINE =
  /[^A-Za-z\d]{1,80}(?:\d{1,7}[\s|:]\W{0,80})?([A-Za-z\d][A-Za-z\d+/]{0,14}(?:==?(?![=\w])|(?=[\W\d]{0,90}$)))/y;
const MANY_CAPITALS = /^(?:[^A-Z]*[A-Z]){8}/;

type Range = [start: number, end: number];

/** Undoes the escapes of JSON and string literals, without moving any character. */
function unescaped(text: string): string {
  if (!text.includes('\\')) return text;
  return text
    .replace(/\\[nrt]/g, '  ')
    .replaceAll('\\/', '//')
    .replace(/\\u00(?:2[bf]|3d)/gi, '++++++');
}

/** Whether a run is a line of a key. A name in code that mentions a marker has few capitals, or words before it. */
function isKeyLine(run: string, gap: string): boolean {
  return run.length >= FULL_LINE ? MANY_CAPITALS.test(run) : /[A-Z]/.test(run) && !/[A-Za-z]{2}/.test(gap);
}

function runsIn(text: string): Range[] {
  const runs: Range[] = [];
  forEachMatch(text, BASE64_RUN, ({ 0: run, index }) => runs.push([index, index + run.length]));
  return runs;
}

/** Follows a key's lines from the start of a text, or back from its end, for as long as they go on. */
function followLines(text: string, runs: Range[], backwards: boolean): Range[] {
  const lines: Range[] = [];
  let edge = backwards ? text.length : 0;
  let size = 0;
  for (const [start, end] of backwards ? runs.toReversed() : runs) {
    const gap = backwards ? text.slice(end, edge) : text.slice(edge, start);
    if (gap.length > MAX_GAP) break;
    if (!isKeyLine(text.slice(start, end), gap)) continue;
    lines.push([start, end]);
    size += end - start + (text[end - 1] === '=' ? MIN_KEY : 0);
    edge = backwards ? start : end;
  }
  return size < MIN_KEY ? [] : backwards ? lines.reverse() : lines;
}

/** Adds a key's lines to `spans`, with any short last line. `offset` is the place of `text` in the whole. */
function addKey(text: string, lines: Range[], offset: number, closed: boolean, spans: Spans): void {
  const kind = 'private-key';
  for (const [index, [start, end]] of lines.entries()) {
    spans.add(offset + start, offset + end, kind, index > 0);
    // Between two lines, a short one is the end of the old key in a diff that replaces it.
    if ((lines[index + 1]?.[0] ?? Infinity) - end < 4) continue;
    LAST_LINE.lastIndex = end;
    const last = LAST_LINE.exec(text)?.[1];
    if (!last || !(last.endsWith('=') || (closed && /[A-Za-z]/.test(last)))) continue;
    const lastEnd = offset + LAST_LINE.lastIndex;
    spans.add(lastEnd - last.length, lastEnd, kind, true);
  }
}

/** Searches the text between two markers, of which the first `opened` a private key or the second `closed` one. */
function searchBetween(text: string, [from, to]: Range, opened: boolean, closed: boolean, spans: Spans): void {
  if (to - from < 16 || !(opened || closed)) return;
  // A key that a hunk cuts off does not go on in another file of the diff.
  const between = text.slice(from, to);
  const [firstFileEnd, lastFileStart] = [between.indexOf(NEXT_FILE), between.lastIndexOf(NEXT_FILE) + 1];
  let done = 0;
  if (opened) {
    const body = unescaped(between.slice(0, Math.min(MAX_KEY, firstFileEnd < 0 ? Infinity : firstFileEnd)));
    const runs = runsIn(body);
    const lines = followLines(body, runs, false);
    addKey(body, lines, from, closed && body.length === between.length, spans);
    done = lines.length === runs.length ? body.length : (lines.at(-1)?.[1] ?? 0);
  }
  if (closed && done < between.length) {
    const body = unescaped(between.slice(Math.max(done, lastFileStart, between.length - MAX_KEY)));
    addKey(body, followLines(body, runsIn(body), true), to - body.length, true, spans);
  }
}

/** Whether a text has words that a private key's marker has. */
export function mentionsPrivateKey(text: string): boolean {
  return text.includes('PRIVATE KEY') || text.includes('Private-Lines');
}

/** Adds the lines of a text's private keys to `spans`. One marker is enough, since a diff's hunk may lack the other. */
export function findPrivateKeys(text: string, spans: Spans): void {
  if (!mentionsPrivateKey(text)) return;
  let from = 0;
  let opened = false;
  forEachMatch(text, MARKER, ({ 0: marker, index }) => {
    const [isPrivate, opens] = [PRIVATE.test(marker), OPENS.test(marker)];
    searchBetween(text, [from, index], opened, isPrivate && !opens, spans);
    from = index + marker.length;
    opened = isPrivate && opens;
  });
  searchBetween(text, [from, text.length], opened, false, spans);
}

/** Adds the lines of a key file's diff to `spans`, where the hunks show neither marker. */
export function findKeyFileLines(diff: string, spans: Spans, offset: number): void {
  if (diff.includes('-----')) return;
  const lines = runsIn(diff).filter(
    ([start, end]) => end - start >= FULL_LINE && isKeyLine(diff.slice(start, end), ''),
  );
  addKey(diff, lines, offset, false, spans);
}
