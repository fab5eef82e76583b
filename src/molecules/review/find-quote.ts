import type { ChangedFile, Hunk } from '../../atoms/shared/change.js';

/** The lines that one occurrence of a quote covers. */
export interface Occurrence {
  file: ChangedFile;
  first: number;
  last: number;
}

interface NumberedLine {
  text: string;
  line: number;
}

/** Consecutive lines as one text without whitespace, with the offset and the number of each. */
interface Passage {
  text: string;
  offsets: number[];
  lines: number[];
}

const ELLIPSIS = /(?:\/\/|\/\*|#|\[)? ?(?:\.{3,}|…) ?(?:\*\/|\])?/;
/** Line numbers and a diff's marker, in either order. */
const MARGIN = /^[+-]?\s*(?:L?\d+\b\s*){0,2}[|:│→]?\s*[+-]?/;
/** A code fence, or a hunk's header. */
const NOT_CODE = /^(?:```|@@ )/;

const passages = new WeakMap<ChangedFile, Passage[]>();

/** Finds a quote, which must not be blank. Whitespace never matters; looser readings are tried when stricter fail. */
export function findQuote(files: readonly ChangedFile[], quote: string): Occurrence[] {
  for (const pieces of readingsOf(quote)) {
    const found = files.flatMap((file) =>
      passagesOf(file).flatMap((passage) => search(passage, pieces).map((range) => ({ file, ...range }))),
    );
    if (found.length > 0) return found;
  }
  return [];
}

/** Each reading is a list of pieces that must occur in that order. */
function readingsOf(quote: string): string[][] {
  const lines = quote
    .trim()
    .replace(/^(`+)([^`\n]+)\1$/, '$2')
    .split('\n')
    .map((line) => line.trim())
    .filter((line) => !NOT_CODE.test(line));
  const code = lines.map((line) => line.replace(MARGIN, ''));
  const looser = [[lines.join('')], [code.join('')], code.flatMap((line) => line.split(ELLIPSIS))]
    .map((pieces) => pieces.map(squeeze).filter(Boolean))
    // Punctuation alone occurs everywhere, so it proves nothing.
    .filter((pieces) => pieces.some((piece) => /[\p{L}\p{N}]/u.test(piece)));
  return [...new Map([[squeeze(quote)], ...looser].map((pieces) => [pieces.join(' '), pieces])).values()];
}

function search(passage: Passage, [head = '', ...rest]: string[]): { first: number; last: number }[] {
  const { text } = passage;
  const ranges: { first: number; last: number }[] = [];
  let previousEnd = -1;
  for (let start = text.indexOf(head); start >= 0; start = text.indexOf(head, start + head.length)) {
    let end = start + head.length;
    for (const piece of rest) {
      const at = text.indexOf(piece, end);
      if (at < 0) return ranges;
      end = at + piece.length;
    }
    // Of two starts that lead to the same end, the later is the one that was quoted.
    if (end === previousEnd) ranges.pop();
    previousEnd = end;
    ranges.push({ first: lineAt(passage, start), last: lineAt(passage, end - 1) });
  }
  return ranges;
}

function lineAt({ offsets, lines }: Passage, offset: number): number {
  let low = 0;
  for (let high = offsets.length - 1; low < high; ) {
    const middle = (low + high + 1) >> 1;
    if ((offsets[middle] ?? 0) <= offset) low = middle;
    else high = middle - 1;
  }
  return lines[low] ?? 1;
}

/** A file as it is now, as it was, and as the diff shows it. */
function passagesOf(file: ChangedFile): Passage[] {
  let known = passages.get(file);
  if (known) return known;
  const diff = file.hunks.flatMap((hunk) => numberLines(hunk, file));
  const now =
    file.content?.split('\n').map((text, index) => ({ text, line: index + 1 })) ??
    diff.filter(({ kind }) => kind !== 'removed');
  const hasRemoved = diff.some(({ kind }) => kind === 'removed');
  known = (hasRemoved ? [now, diff.filter(({ kind }) => kind !== 'added'), diff] : [now]).map(toPassage);
  passages.set(file, known);
  return known;
}

/** A removed line gets the number of the line that now stands in its place. A deleted file keeps its old numbers. */
function numberLines(hunk: Hunk, file: ChangedFile): (NumberedLine & { kind: string })[] {
  const kept = hunk.lines.flatMap(({ newLine }) => newLine ?? []);
  let next = kept[0] ?? Math.max(1, Number(/\+(\d+)/.exec(hunk.header)?.[1] ?? 1));
  const last = kept.at(-1) ?? next;
  return hunk.lines.map(({ kind, text, oldLine, newLine }) => {
    if (newLine !== undefined) next = Math.min(newLine + 1, last);
    return { kind, text, line: (file.status === 'deleted' ? oldLine : newLine) ?? next };
  });
}

function toPassage(lines: NumberedLine[]): Passage {
  const passage: Passage = { text: '', offsets: [], lines: [] };
  for (const { text, line } of lines) {
    passage.offsets.push(passage.text.length);
    passage.lines.push(line);
    passage.text += squeeze(text);
  }
  return passage;
}

function squeeze(text: string): string {
  return text.normalize().replace(/\s+/g, '');
}
