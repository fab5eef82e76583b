import stringWidth from 'string-width';
import { type Canvas, paint } from './styles.js';

/** Matches the marks of a quotation. `>>> 1` and `>= 2` are not quotations. */
export const QUOTE_MARKS = /^(?: {0,3}>(?: |$)){0,20}/;
const MARKS = /^([ \t]*)(?:([-*+]|\d{1,9}[.)]) +(?:\[([ xX])\] +)?)?(?:(#{1,6}) +)?/;

/** A line of Markdown, split into the marks that it begins with and its text. */
export interface LineStart {
  quotes: number;
  /** The line without the marks of a quotation. */
  unquoted: string;
  indent: number;
  /** What to show before a list item, such as `• ` or `2. `. It is empty for any other line. */
  bullet: string;
  /** The marks of a heading, such as `##`. */
  heading?: string;
  text: string;
}

/** Reads the marks at the start of a line. */
export function readLineStart(line: string): LineStart {
  const unquoted = line.replace(QUOTE_MARKS, '');
  const quotes = line.slice(0, line.length - unquoted.length).split('>').length - 1;
  const [marks = '', spaces = '', item, box, heading] = MARKS.exec(unquoted) ?? [];
  // A plus stays a plus, because it may be a line of a diff or one of several pros and cons.
  const sign = item === '-' || item === '*' ? (box ? undefined : '•') : item;
  const bullet = [sign, box && (box === ' ' ? '☐' : '☑')].map((part) => (part ? `${part} ` : '')).join('');
  const indent = spaces.replaceAll('\t', '    ').length;
  return { quotes, unquoted, indent, bullet, heading, text: unquoted.slice(marks.length) };
}

/** Returns the bars of a quotation, and what to print before a line and before the lines that it wraps onto. */
export function marginsOf(canvas: Canvas, { quotes, indent, bullet }: LineStart) {
  const bars = paint(canvas, ['dim'], '│ '.repeat(quotes));
  // Deep lists must leave room for their text in a narrow window.
  const margin = bars + ' '.repeat(Math.min(indent, Math.floor(canvas.width / 3)));
  return { bars, first: margin + paint(canvas, ['cyan'], bullet), rest: margin + ' '.repeat(stringWidth(bullet)) };
}
