import { diffArrays } from 'diff';
import type { DiffLine, Hunk } from '../shared/change.js';

const CONTEXT_LINES = 3;
/** The search takes the square of this many steps. Beyond it, lines that only moved show as removed and added. */
const MAX_EDITS = 2000;

/** Splits a text with LF endings into its lines. */
export function linesOf(text: string): string[] {
  return text === '' ? [] : text.replace(/\n$/, '').split('\n');
}

/** Pairs the indexes of the lines that stay. */
function commonLines(before: string[], after: string[]): [number, number][] {
  const shorter = Math.min(before.length, after.length);
  let [start, end] = [0, 0];
  while (start < shorter && before[start] === after[start]) start++;
  while (start + end < shorter && before.at(-1 - end) === after.at(-1 - end)) end++;
  // A line that only one side has can't stay. Leaving those out makes even a rewritten file quick to compare.
  const candidates = (own: string[], other: string[]) => {
    const known = new Set(other.slice(start, other.length - end));
    return own.slice(start, own.length - end).flatMap((line, index) => (known.has(line) ? [start + index] : []));
  };
  const [olds, news] = [candidates(before, after), candidates(after, before)];
  const runs = diffArrays(
    olds.map((index) => before[index]),
    news.map((index) => after[index]),
    { maxEditLength: MAX_EDITS },
  );
  const pairs = Array.from({ length: start }, (_, index): [number, number] => [index, index]);
  let [oldAt, newAt] = [0, 0];
  for (const { added, removed, count } of runs ?? []) {
    if (added) newAt += count;
    else if (removed) oldAt += count;
    else for (let left = count; left > 0; left--) pairs.push([olds[oldAt++] ?? 0, news[newAt++] ?? 0]);
  }
  for (let left = end; left > 0; left--) pairs.push([before.length - left, after.length - left]);
  return pairs;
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
  const lines: DiffLine[] = [];
  let [oldAt, newAt] = [0, 0];
  const changeUpTo = (oldEnd: number, newEnd: number) => {
    while (oldAt < oldEnd) lines.push({ kind: 'removed', text: before[oldAt] ?? '', oldLine: ++oldAt });
    while (newAt < newEnd) lines.push({ kind: 'added', text: after[newAt] ?? '', newLine: ++newAt });
  };
  for (const [oldIndex, newIndex] of commonLines(before, after)) {
    changeUpTo(oldIndex, newIndex);
    lines.push({ kind: 'context', text: after[newAt] ?? '', oldLine: ++oldAt, newLine: ++newAt });
  }
  changeUpTo(before.length, after.length);
  const spans: { start: number; end: number }[] = [];
  lines.forEach(({ kind }, index) => {
    if (kind === 'context') return;
    const span = { start: Math.max(0, index - CONTEXT_LINES), end: index + CONTEXT_LINES + 1 };
    const last = spans.at(-1);
    if (last && span.start <= last.end) last.end = span.end;
    else spans.push(span);
  });
  return spans.map(({ start, end }) => hunkOf(lines.slice(start, end)));
}
