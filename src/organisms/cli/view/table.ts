import stringWidth from 'string-width';
import wrapAnsi from 'wrap-ansi';
import { oneLine } from './format.js';
import type { Screen, Style } from './screen.js';

const GAP = 2;

/** A column of a table. */
export interface Column {
  title?: string;
  right?: boolean;
  /**
   * Lets this column shrink to the given width. If the table is still too wide, the column moves to its own line. Only
   * one column may set this.
   */
  minWidth?: number;
  /** Truncates values in the middle, because they may differ only at their ends. */
  truncateMiddle?: boolean;
}

/** The column of model strings. */
export const MODEL_COLUMN: Column = { title: 'model', minWidth: 24, truncateMiddle: true };

/** A row of a table. */
export interface Row {
  cells: string[];
  style?: Style;
}

/** Formats rows as aligned lines that fit the screen, with a header row if any column has a title. */
export function table(screen: Screen, columns: Column[], body: Row[], room = screen.width): string[] {
  const titles = columns.map(({ title = '' }) => title);
  const rows = [...(titles.some(Boolean) ? [{ cells: titles, style: 'dim' as const }] : []), ...body];
  const widths = columns.map((_, index) =>
    rows.reduce((widest, { cells }) => Math.max(widest, stringWidth(oneLine(cells[index] ?? ''))), 0),
  );
  const flexible = columns.findIndex(({ minWidth }) => minWidth !== undefined);
  /** Returns how many columns too wide a row is with the given gap. */
  const excessWith = (gap: number) => widths.reduce((sum, width) => sum + width + gap, -gap) - room;
  const gap = excessWith(GAP) > 0 && excessWith(1) <= 0 ? 1 : GAP;
  const excess = excessWith(gap);
  const left = (widths[flexible] ?? 0) - Math.max(0, excess);
  const stacked = excess > 0 && left < (columns[flexible]?.minWidth ?? 0);
  const cramped = stacked && left < 0;
  if (flexible >= 0) widths[flexible] = left;

  /** Truncates or pads a cell to its column's width. */
  const padded = (cell: string, index: number) => {
    const text = oneLine(cell, widths[index], columns[index]?.truncateMiddle);
    const padding = ' '.repeat(Math.max(0, (widths[index] ?? 0) - stringWidth(text)));
    return columns[index]?.right ? padding + text : text + padding;
  };
  return rows.flatMap(({ cells, style }) => {
    const shown = cells.flatMap((cell, index) => (stacked && index === flexible ? [] : padded(cell, index)));
    const line = shown.join(' '.repeat(gap)).trimEnd();
    const above = cells === titles ? [] : [oneLine(cells[flexible] ?? '', room, columns[flexible]?.truncateMiddle)];
    // In a very narrow window the cells close up, and then wrap between them.
    const tight = () => wrapAnsi(shown.join(' ').trimEnd(), room, { trim: false }).split('\n');
    const lines = stacked ? [...above, ...(cramped ? tight() : [`  ${line}`])] : [line];
    return lines.map((each) => screen.paint(style, each));
  });
}

/** Formats names with their descriptions. A description wraps beside its name, or below it on a narrow terminal. */
export function definitionList(screen: Screen, rows: Row[]): string[] {
  const names = rows.map(({ cells: [name = ''] }) => oneLine(name));
  const indent = Math.max(...names.map((name) => stringWidth(name))) + GAP;
  return rows.flatMap(({ cells: [, text = ''], style }, index) => {
    const name = names[index] ?? '';
    const below = screen.width - indent < Math.min(40, stringWidth(text));
    const margin = below ? GAP : indent;
    const lines = wrapAnsi(oneLine(text), screen.width - margin, { hard: true }).split('\n');
    const indented = lines.map(
      (line, row) => (row === 0 && !below ? name : '').padEnd(margin) + screen.paint(style, line),
    );
    return below ? [name, ...indented] : indented;
  });
}
