import type { ChangedFile, DiffLine } from '../../atoms/shared/change.js';
import { estimateTextTokens } from '../../atoms/shared/tokens.js';
import { wholeLines } from './file-lines.js';

const SIGNS = { added: '+', removed: '-', context: ' ' };
/** Characters that a model may take for the end of a line. */
const LINE_BREAKS = /[\r\n\v\f\u0085\u2028\u2029]/g;

/** One file, or a piece of one, as a model reads it. */
export interface Section {
  file: ChangedFile;
  /** The lines below the file's heading. */
  rows: string[];
  /** Whether `rows` are the whole file, the changed lines with those around them, or a piece of either. */
  extent: 'whole file' | 'changed parts only' | 'a piece';
  /** The heading and the rows. */
  text: string;
  tokens: number;
}

/** Writes a value as JSON on one line, in which no tag can open or close. */
export function quoted(value: unknown): string {
  const asEscape = (character: string) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return JSON.stringify(value).replace(/[<\u0085\u2028\u2029]/g, asEscape);
}

/** Keeps a text on its line, so that nothing in it can start a line of its own. */
export function oneLine(text: string): string {
  return text.replace(LINE_BREAKS, ' ');
}

function rowOf({ kind, text, newLine }: DiffLine): string {
  return `${newLine ?? ''} ${SIGNS[kind]}|${oneLine(text)}`;
}

function headingOf({ file, extent, rows }: Pick<Section, 'file' | 'extent' | 'rows'>): string {
  const facts = [
    file.oldPath ? `renamed from ${quoted(file.oldPath)}` : file.status,
    file.binary && 'binary',
    file.note && quoted(file.note),
    rows.length > 0 && extent,
  ];
  return `FILE ${quoted(file.path)} (${facts.filter(Boolean).join(', ')})`;
}

function sectionOf(file: ChangedFile, extent: Section['extent'], rows: string[]): Section {
  const text = [headingOf({ file, extent, rows }), ...rows].join('\n');
  let split: string[] | undefined;
  return {
    file,
    extent,
    text,
    tokens: estimateTextTokens(text) + 2,
    /** Few sections are ever split, and keeping every row of a large change would keep the garbage collector busy. */
    get rows() {
      split ??= text.split('\n').slice(1);
      return split;
    },
  };
}

/** Every reviewer's plan weighs every file, and so does the stored question. */
const wholeSections = new WeakMap<ChangedFile, Section | undefined>();

/** Returns a whole file with its changes marked, if its content is known. */
export function wholeSection(file: ChangedFile): Section | undefined {
  if (!wholeSections.has(file)) {
    const lines = wholeLines(file);
    wholeSections.set(file, lines && sectionOf(file, 'whole file', lines.map(rowOf)));
  }
  return wholeSections.get(file);
}

/** Returns the least that a reviewer must see of a file. */
export function diffSection(file: ChangedFile): Section {
  const whole = file.status === 'unchanged' ? wholeSection(file) : undefined;
  const rows = file.hunks.flatMap(({ header, lines }) => [oneLine(header), ...lines.map(rowOf)]);
  const isWhole = file.status === 'added' || file.status === 'deleted';
  return whole ?? sectionOf(file, isWhole ? 'whole file' : 'changed parts only', rows);
}

/**
 * Splits a section into pieces of at most `room` tokens, between hunks where it can. `tooLong` has the rows that fit in
 * no piece.
 */
export function splitSection({ file, rows }: Section, room: number): { pieces: Section[]; tooLong: string[] } {
  const free = room - sectionOf(file, 'a piece', ['']).tokens;
  const pieces: Section[] = [];
  const tooLong: string[] = [];
  let open: string[] = [];
  let [used, hunkStart, usedBeforeHunk] = [0, 0, 0];
  for (const row of rows) {
    const tokens = estimateTextTokens(row) + 1;
    if (tokens > free) {
      tooLong.push(row);
      continue;
    }
    if (row.startsWith('@@')) [hunkStart, usedBeforeHunk] = [open.length, used];
    while (used + tokens > free) {
      pieces.push(sectionOf(file, 'a piece', open.slice(0, hunkStart || undefined)));
      [open, used] = hunkStart ? [open.slice(hunkStart), used - usedBeforeHunk] : [[], 0];
      hunkStart = 0;
    }
    open.push(row);
    used += tokens;
  }
  if (open.length > 0) pieces.push(sectionOf(file, 'a piece', open));
  return { pieces, tooLong };
}
