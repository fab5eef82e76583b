import type { DiffLine, Hunk } from '../shared/change.js';

/** A merge's combined diff has one more `@` and one more range for each further parent. */
const HUNK_HEADER = /^(@{2,9}) -(\d+)(?:,(\d+))?(?: -[\d,]+)* \+(\d+)(?:,(\d+))? @@/;
/** Lines that no hunk holds, however many its header counts. */
const NEXT_PART = /^(?:@@|diff |Index: |Only in |Binary files |(?:commit|From) [\da-f]{7,}\b|```)/;
const DIFF_LINE = /^[-+ ]/;

/** Whether a file's `---` and `+++` lines, and its first hunk, start at this line. */
export function startsFile(lines: string[], at: number): boolean {
  return Boolean(lines[at]?.startsWith('--- ') && lines[at + 1]?.startsWith('+++ ') && lines[at + 2]?.startsWith('@@'));
}

/** `git format-patch` ends a mail with `-- ` and its version. */
function startsSignature(lines: string[], at: number): boolean {
  return (
    /^-- ?$/.test(lines[at] ?? '') && /^[^-+ @\\]/.test(lines[at + 1] ?? '') && !NEXT_PART.test(lines[at + 1] ?? '')
  );
}

/** A combined diff is read against its first parent, so a line that only another parent had has no kind. */
function kindOf(line: string, width: number): DiffLine['kind'] | undefined {
  if (line.startsWith('\\')) return undefined;
  if (line.startsWith('-')) return 'removed';
  if (line.startsWith('+')) return 'added';
  return line.startsWith(' ') && line.slice(0, width).includes('-') ? undefined : 'context';
}

/**
 * Reads the hunk whose header is at `start`, and says where it ends. The header's counts are trusted only if they fit,
 * because people and models edit patches without mending them.
 */
export function parseHunk(lines: string[], start: number): { hunk: Hunk; end: number; miscounted: boolean } {
  const header = lines[start] ?? '';
  const [, marks = '@@', oldStart = 1, oldCount = 1, newStart = 1, newCount = 1] = HUNK_HEADER.exec(header) ?? [];
  const width = marks.length - 1;
  let [oldLine, newLine] = [Math.max(1, Number(oldStart)), Math.max(1, Number(newStart))];
  let [oldLeft, newLeft] = [Number(oldCount), Number(newCount)];
  const read: DiffLine[] = [];
  let kept = { length: 0, end: start + 1, fits: false };
  for (let at = start + 1; at < lines.length; at++) {
    const line = lines[at] ?? '';
    // A removed `-- a` and an added `++ b` at a hunk's end look like the start of a file.
    const isNextFile = startsFile(lines, at) && !(oldLeft === 1 && newLeft === 1 && !/^--- (?:a|\/dev)\//.test(line));
    if (isNextFile || NEXT_PART.test(line) || startsSignature(lines, at)) break;
    // Editors strip the space that marks a context line, so a line without a mark ends only a complete hunk.
    if (kept.fits && line !== '' && !/^[-+ \\]/.test(line)) break;
    const kind = kindOf(line, width);
    const text = DIFF_LINE.test(line) ? line.slice(width) : line;
    if (kind === 'added') read.push({ kind, text, newLine: newLine++ });
    else if (kind === 'removed') read.push({ kind, text, oldLine: oldLine++ });
    else if (kind) read.push({ kind, text, oldLine: oldLine++, newLine: newLine++ });
    if (kind && kind !== 'added') oldLeft--;
    if (kind && kind !== 'removed') newLeft--;
    const fits = oldLeft === 0 && newLeft === 0;
    const isPadding = kept.fits && line.trim() === '';
    if (fits || !kind || (DIFF_LINE.test(line) && !isPadding)) kept = { length: read.length, end: at + 1, fits };
  }
  const miscounted = !kept.fits || !HUNK_HEADER.test(header);
  return { hunk: { header, lines: read.slice(0, kept.length) }, end: kept.end, miscounted };
}
