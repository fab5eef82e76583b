import stringWidth from 'string-width';
import { Flow, wordsOf } from './flow.js';
import { spansOf } from './inline.js';
import { type Canvas, paint, type Span } from './styles.js';

/** A cell's lines, which are divided by <br>. */
type Cell = Span[][];

const DIVIDER = ' │ ';
/** A table whose text would be squeezed into narrower columns is easier to read as a list. */
const MIN_WRAPPED_COLUMNS = 12;
/** Matches a cell and the bar after it. A bar that is escaped, or inside code, belongs to the cell. */
const CELL = /((?:\\.|`[^`]*`|[^|])*)(?:\||$)/g;

function cellsOf(row: string): string[] {
  const cells = Array.from(row.trim().slice(1).matchAll(CELL), ([, cell = '']) => cell.trim().replaceAll('\\|', '|'));
  return cells.slice(0, -1);
}

const sum = (numbers: number[]) => numbers.reduce((all, each) => all + each, 0);
const largest = (numbers: number[]) => numbers.reduce((most, each) => Math.max(most, each), 0);
const wordWidths = (line: Span[]) => wordsOf(line).map(({ width }) => width);

/** Shares the width among the columns, narrowing the widest first. Returns nothing if they can't all be read. */
function columnWidths(rows: Cell[][], room: number): number[] | undefined {
  const columns = Array.from({ length: largest(rows.map(({ length }) => length)) }, (_, index) => {
    const lines = rows.flatMap((row) => row[index] ?? []).map(wordWidths);
    const full = largest(lines.map(sum));
    return { full, least: Math.max(largest(lines.flat()), Math.min(full, MIN_WRAPPED_COLUMNS)) };
  });
  for (let limit = room; limit > 0; limit--) {
    const widths = columns.map(({ full, least }) => Math.max(least, Math.min(full, limit)));
    if (sum(widths) + DIVIDER.length * (widths.length - 1) <= room) return widths;
  }
  return undefined;
}

/** Shows each row as a paragraph, with a line for each cell after its column's title. */
function asRecords(canvas: Canvas, [titles = [], ...rows]: Cell[][]): string[] {
  const space: Span = { text: ' ', styles: [] };
  const joined = (cell: Cell = []) => cell.flatMap((line, index) => (index > 0 ? [space, ...line] : line));
  return (rows.length > 0 ? rows : [[]]).flatMap((row: Cell[], index) => {
    const lines = Array.from({ length: Math.max(row.length, titles.length) }, (_, column) => {
      const title = joined(titles[column]);
      const label = title.length > 0 ? [...title, { text: ': ', styles: [] }] : [];
      return new Flow(canvas, '  ', 0).add([...label, ...joined(row[column])]).split('\n');
    });
    return [...(index > 0 ? [''] : []), ...lines.flat()];
  });
}

/**
 * Lays out the lines of a Markdown table, with cells wrapped and never cut. A row may have more cells than the header.
 * Lines that turn out not to be a table are returned as they are.
 */
export function gridLines(canvas: Canvas, lines: string[]): string[] {
  const [header = [], alignments = [], ...body] = lines.map(cellsOf);
  if (alignments.length === 0 || !alignments.every((cell) => /^:?-+:?$/.test(cell))) return lines;
  const rows = [header, ...body].map((row, index) =>
    row.map((cell) => {
      const parts = cell.includes('`') ? [cell] : cell.split(/<br ?\/?>/i);
      return parts.map((part) => spansOf(part.trim(), canvas.rich, index === 0 ? ['bold'] : []));
    }),
  );
  const widths = columnWidths(rows, canvas.width);
  if (!widths) return asRecords(canvas, rows);
  const aligned = (text: string, column: number) => {
    const spare = Math.max(0, (widths[column] ?? 0) - stringWidth(text));
    const alignment = alignments[column] ?? '';
    const left = alignment.endsWith(':') ? Math.floor(spare / (alignment.startsWith(':') ? 2 : 1)) : 0;
    return ' '.repeat(left) + text + ' '.repeat(spare - left);
  };
  const [top = [], ...rest] = rows.map((row) => {
    const cells = widths.map((width, column) =>
      (row[column] ?? []).flatMap((line) => new Flow({ ...canvas, width }).add(line).split('\n')),
    );
    return Array.from({ length: largest(cells.map(({ length }) => length)) }, (_, line) =>
      cells
        .map((cell, column) => aligned(cell[line] ?? '', column))
        .join(paint(canvas, ['dim'], DIVIDER))
        .trimEnd(),
    );
  });
  const rule = paint(canvas, ['dim'], widths.map((width) => '─'.repeat(width)).join('─┼─'));
  // Rows of several lines would run into each other without a rule between them.
  const ruled = rest.some(({ length }) => length > 1);
  return [...top, ...rest.flatMap((row, index) => (ruled || index === 0 ? [rule, ...row] : row))];
}
