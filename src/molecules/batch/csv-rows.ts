import { parse } from 'csv-parse/sync';
import { messageOf } from '../../atoms/shared/errors.js';
import type { Row } from './row.js';

const DELIMITERS = [',', ';', '\t', '|'];
/** How far down a header is looked for, below a title and the like. */
const MAX_HEADER_SEARCH_LINES = 20;

/** A record's cells, and the line on which it ends. */
interface CsvRecord {
  record: string[];
  info: { lines: number };
}

/** Where the header is, and how it is parted. */
interface Header {
  delimiter: string;
  /** Its line, from 0. */
  index: number;
  /** Its cells, with those that mean a variable spelled as that is. */
  columns: string[];
  matches: number;
}

/** Parses leniently: a quote inside a bare cell is text, and the cells are counted later. */
function parseRecords(text: string, delimiter: string): CsvRecord[] {
  const options = { delimiter, info: true, relax_quotes: true, relax_column_count: true, skip_empty_lines: true };
  return parse(text, { ...options, ltrim: delimiter !== '\t' }) as unknown as CsvRecord[];
}

/** A name without what people vary in a header: letter case, spaces, dashes. */
function normalizeName(name: string): string {
  return name
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[\s_\p{Cf}-]/gu, '');
}

/** The line and the delimiter that name most of the variables; of equals, the first line with the most cells. */
function findHeader(lines: string[], names: ReadonlySet<string>): Header | undefined {
  const spelled = new Map([...names].map((name) => [normalizeName(name), name]));
  const candidates = lines.slice(0, MAX_HEADER_SEARCH_LINES).flatMap((line, index) =>
    DELIMITERS.flatMap((delimiter) => {
      try {
        const cells = (parseRecords(line, delimiter)[0]?.record ?? []).map((cell) => cell.trim());
        const columns = cells.map((cell) => (names.has(cell) ? cell : (spelled.get(normalizeName(cell)) ?? cell)));
        const matches = new Set(columns.filter((column) => names.has(column))).size;
        return matches > 0 ? { delimiter, index, columns, matches } : [];
      } catch {
        // A line that opens a quote and doesn't close it is no header.
        return [];
      }
    }),
  );
  return candidates.sort(
    (a, b) => b.matches - a.matches || a.index - b.index || b.columns.length - a.columns.length,
  )[0];
}

/** The rows of a table with a header, as spreadsheets save it. An empty cell is no value. */
export function csvRows(text: string, names: ReadonlySet<string>): Row[] {
  const lines = text.split('\n');
  const header = findHeader(lines, names);
  if (!header) throw new Error(`no line at its top names a variable: add a header such as ${[...names].join(',')}`);
  const { delimiter, index, columns } = header;
  const duplicate = columns.find((column, place) => names.has(column) && columns.indexOf(column) < place);
  if (duplicate) throw new Error(`two columns are called "${duplicate}": rename one`);
  let found: CsvRecord[];
  try {
    found = parseRecords('\n'.repeat(index + 1) + lines.slice(index + 1).join('\n'), delimiter);
  } catch (error) {
    throw new Error(`it is not valid CSV (${messageOf(error)}): close each quote, and double those within a cell`);
  }
  return found.flatMap(({ record, info }) => {
    const place = `line ${info.lines - record.join('').split('\n').length + 1}`;
    const filled = [...record.entries()].filter(([, cell]) => cell.trim() !== '');
    if (filled.some(([column]) => column >= columns.length)) {
      throw new Error(
        `${place} has more cells than the header: put a text that holds ${JSON.stringify(delimiter)} in double quotes`,
      );
    }
    const values = filled.flatMap(([column, cell]) => (columns[column] ? [[columns[column], cell.trim()]] : []));
    return values.length > 0 ? { place, values: Object.fromEntries(values) } : [];
  });
}
