import { parse } from 'csv-parse/sync';
import { messageOf } from '../../atoms/shared/errors.js';
import type { Row } from './row.js';

const DELIMITERS = [',', ';', '\t', '|'];
/** A title or notes may come before the header, so this many lines are searched for it. */
const MAX_HEADER_SEARCH_LINES = 20;

/** A record's cells, and the line on which it ends. */
interface CsvRecord {
  record: string[];
  info: { lines: number };
}

/** The header line of a CSV file, and its delimiter. */
interface Header {
  delimiter: string;
  /** The header's line number, from 0. */
  index: number;
  /** The column names. One that matches a variable has the variable's spelling. */
  columns: string[];
  matches: number;
}

/** Parses leniently: a quote in an unquoted cell is kept as text, and the number of cells is checked later. */
function parseRecords(text: string, delimiter: string): CsvRecord[] {
  const options = { delimiter, info: true, relax_quotes: true, relax_column_count: true, skip_empty_lines: true };
  return parse(text, { ...options, ltrim: delimiter !== '\t' }) as unknown as CsvRecord[];
}

/** Ignores the differences that are common in headers: letter case, spaces, underscores and dashes. */
function normalizeName(name: string): string {
  return name
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[\s_\p{Cf}-]/gu, '');
}

/** Picks the line and delimiter that match the most variables. Ties go to the earliest line, then to the most cells. */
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
        // A line with an unclosed quote can't be the header.
        return [];
      }
    }),
  );
  return candidates.sort(
    (a, b) => b.matches - a.matches || a.index - b.index || b.columns.length - a.columns.length,
  )[0];
}

/** Parses CSV with a header, as spreadsheets save it. An empty cell counts as a missing value. */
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
