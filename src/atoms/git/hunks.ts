import { diffArrays } from 'diff';
import type { DiffLine, Hunk } from '../shared/change.js';

const CONTEXT_LINES = 3;
/** The search takes the square of this many steps. Beyond it, lines that only moved show as removed and added. */
const MAX_EDITS = 2000;

/** Splits a text with LF endings into its lines. */
export function linesOf(text: string): string[] {
  return text === '' ? [] : text.replace(/\n$/, '').split('\n');
}

/** Lines that are replaced by others. Ends are exclusive, and either side may be empty. */
interface Edit {
  oldStart: number;
  oldEnd: number;
  newStart: number;
  newEnd: number;
}

/** Returns the lines from `start` that the other side has too, and their indexes. */
function sharedLines(own: string[], other: string[], start: number) {
  const known = new Set(other);
  const shared = { lines: [] as string[], indexes: [] as number[] };
  own.forEach((line, index) => {
    if (!known.has(line)) return;
    shared.lines.push(line);
    shared.indexes.push(start + index);
  });
  return shared;
}

/** Finds what lies between the lines that stay. */
function editsBetween(before: string[], after: string[]): Edit[] {
  const shorter = Math.min(before.length, after.length);
  let [start, end] = [0, 0];
  while (start < shorter && before[start] === after[start]) start++;
  while (start + end < shorter && before[before.length - 1 - end] === after[after.length - 1 - end]) end++;
  const [oldMiddle, newMiddle] = [before.slice(start, before.length - end), after.slice(start, after.length - end)];
  // A line that only one side has can't stay. Leaving those out makes even a rewritten file quick to compare.
  const [olds, news] = [sharedLines(oldMiddle, newMiddle, start), sharedLines(newMiddle, oldMiddle, start)];
  const edits: Edit[] = [];
  let [oldStart, newStart] = [start, start];
  const keep = (oldEnd: number, newEnd: number) => {
    if (oldStart < oldEnd || newStart < newEnd) edits.push({ oldStart, oldEnd, newStart, newEnd });
    oldStart = oldEnd + 1;
    newStart = newEnd + 1;
  };
  let [oldAt, newAt] = [0, 0];
  for (const { added, removed, count } of diffArrays(olds.lines, news.lines, { maxEditLength: MAX_EDITS }) ?? []) {
    if (added) newAt += count;
    else if (removed) oldAt += count;
    else for (let left = count; left > 0; left--) keep(olds.indexes[oldAt++] ?? 0, news.indexes[newAt++] ?? 0);
  }
  keep(before.length - end, after.length - end);
  return edits;
}

function hunkOf(lines: DiffLine[]): Hunk {
  const range = (side: 'oldLine' | 'newLine') => {
    const own = lines.filter((line) => line[side]);
    return `${own[0]?.[side] ?? 0},${own.length}`;
  };
  return { header: `@@ -${range('oldLine')} +${range('newLine')} @@`, lines };
}

/** Compares two texts with LF endings, and returns the hunks of a unified diff. */
export function hunksBetween(oldText: string, newText: string): Hunk[] {
  const [before, after] = [linesOf(oldText), linesOf(newText)];
  const edits = editsBetween(before, after);
  const hunks: Hunk[] = [];
  let lines: DiffLine[] = [];
  let [oldAt, newAt] = [0, 0];
  const keepUpTo = (oldEnd: number) => {
    while (oldAt < oldEnd)
      lines.push({ kind: 'context', text: after[newAt] ?? '', oldLine: ++oldAt, newLine: ++newAt });
  };
  edits.forEach(({ oldStart, oldEnd, newEnd }, index) => {
    const skipped = lines.length > 0 ? 0 : Math.max(0, oldStart - oldAt - CONTEXT_LINES);
    oldAt += skipped;
    newAt += skipped;
    keepUpTo(oldStart);
    while (oldAt < oldEnd) lines.push({ kind: 'removed', text: before[oldAt] ?? '', oldLine: ++oldAt });
    while (newAt < newEnd) lines.push({ kind: 'added', text: after[newAt] ?? '', newLine: ++newAt });
    if ((edits[index + 1]?.oldStart ?? Infinity) - oldEnd <= 2 * CONTEXT_LINES) return;
    keepUpTo(Math.min(before.length, oldEnd + CONTEXT_LINES));
    hunks.push(hunkOf(lines));
    lines = [];
  });
  return hunks;
}
