import { format, getFormatDateInfo, isDateFormat, isPercentFormat } from 'numfmt';
import { JustPromptError } from '../shared/errors.js';
import { LIMITS } from '../shared/limits.js';
import { mainPartOf, type OfficeArchive, openOfficeArchive } from './office-archive.js';

const MAX_COLUMNS = 16_384;
/** Workbooks from old Macs count days from 1904, and not from 1900. */
const DAYS_FROM_1900_TO_1904 = 1462;

/** The number formats that a workbook uses without declaring them, as far as they change a number's meaning. */
const BUILT_IN_FORMATS: [ids: number[], pattern: string][] = [
  [[9, 10], '0%'],
  [[14, 15, 16, 17, 27, 28, 29, 30, 31, 36, 50, 51, 54, 57, 58], 'yyyy-mm-dd'],
  [[18, 19, 20, 21, 32, 33, 45, 47], 'hh:mm:ss'],
  [[22], 'yyyy-mm-dd hh:mm:ss'],
  [[46], '[h]:mm:ss'],
];

/** What a workbook's sheets share. */
interface Workbook {
  strings: string[];
  /** The number format of each cell style. */
  formats: string[];
  dayOffset: number;
  /** Shared strings and empty cells can make the text far longer than the file, so it is counted as it grows. */
  charactersLeft: number;
}

/** Excel writes a control character as `_x000D_`. */
function unescapeText(text: string): string {
  return text.replace(/_x([\dA-F]{4})_/g, (_, code) => String.fromCharCode(Number.parseInt(code, 16)));
}

async function readStrings(archive: OfficeArchive, part: string): Promise<string[]> {
  const strings: string[] = [];
  let isPhonetic = false;
  await archive.parse(part, {
    open(name) {
      if (name === 'si') strings.push('');
      if (name === 'rPh') isPhonetic = true;
    },
    text(text, parent) {
      if (parent === 't' && !isPhonetic) strings[strings.length - 1] += text;
    },
    close(name) {
      if (name === 'rPh') isPhonetic = false;
    },
  });
  return strings;
}

async function readFormats(archive: OfficeArchive, part: string): Promise<string[]> {
  const patterns = new Map(BUILT_IN_FORMATS.flatMap(([ids, pattern]) => ids.map((id) => [id, pattern] as const)));
  const formats: string[] = [];
  let inCellStyles = false;
  await archive.parse(part, {
    open(name, { numFmtId, formatCode = '' }) {
      if (name === 'numFmt') patterns.set(Number(numFmtId), formatCode);
      else if (name === 'cellXfs') inCellStyles = true;
      else if (name === 'xf' && inCellStyles) formats.push(patterns.get(Number(numFmtId)) ?? '');
    },
  });
  return formats;
}

/** Writes a number in full, and a date in ISO form, since the workbook's own format may round it or be ambiguous. */
function numberText(value: number, pattern: string, dayOffset: number): string {
  const rounded = (number: number) => String(Number.isInteger(number) ? number : Number(number.toPrecision(15)));
  if (/^0{2,}$/.test(pattern) && Number.isInteger(value)) return format(pattern, value);
  if (pattern && isPercentFormat(pattern)) return `${rounded(value * 100)}%`;
  if (!pattern || value < 0 || !isDateFormat(pattern)) return rounded(value);
  const { type } = getFormatDateInfo(pattern);
  if (type === 'time') return format('[hh]:mm:ss', value);
  return format(Number.isInteger(value) ? 'yyyy-mm-dd' : 'yyyy-mm-dd hh:mm:ss', value + dayOffset);
}

function cellText(raw: string, { t: type = 'n', s: style }: Record<string, string>, workbook: Workbook): string {
  if (type === 's') return unescapeText(workbook.strings[Number(raw)] ?? '');
  if (type === 'b') return raw === '1' ? 'TRUE' : 'FALSE';
  if (type !== 'n' || !Number.isFinite(Number(raw))) return unescapeText(raw);
  return numberText(Number(raw), workbook.formats[Number(style ?? 0)] ?? '', workbook.dayOffset);
}

/** The column of a reference such as `C7`, from 0. */
function columnOf(reference: string): number {
  const letters = /^[A-Z]{0,3}/.exec(reference)?.[0] ?? '';
  return (
    Math.min(
      [...letters].reduce((sum, letter) => sum * 26 + letter.charCodeAt(0) - 64, 0),
      MAX_COLUMNS,
    ) - 1
  );
}

/** Returns a sheet as CSV, without its empty rows. */
async function sheetText(archive: OfficeArchive, part: string, workbook: Workbook): Promise<string> {
  const lines: string[] = [];
  let row: string[] = [];
  let column = -1;
  let cell = { attributes: {} as Record<string, string>, raw: '', formula: '' };
  const spend = (characters: number) => {
    workbook.charactersLeft -= characters;
    if (workbook.charactersLeft >= 0) return;
    throw new JustPromptError('limit', `its text is over the limit of ${LIMITS.textFileBytes / 2 ** 20} MiB`);
  };
  await archive.parse(part, {
    open(name, attributes) {
      if (name === 'row') [row, column] = [[], -1];
      if (name !== 'c') return;
      column = attributes.r ? columnOf(attributes.r) : column + 1;
      cell = { attributes, raw: '', formula: '' };
    },
    text(text, parent) {
      if (parent === 'v' || parent === 't') cell.raw += text;
      else if (parent === 'f') cell.formula += text;
    },
    close(name) {
      if (name === 'row' && row.length > 0) {
        spend(row.length);
        lines.push(row.join(','));
      }
      if (name !== 'c' || !(cell.raw || cell.formula)) return;
      // A workbook that a script wrote has formulas whose values were never computed.
      const uncomputed = cell.attributes.t === 'str' ? '' : `=${cell.formula}`;
      const text = cell.raw ? cellText(cell.raw, cell.attributes, workbook) : uncomputed;
      spend(text.length);
      row[column] = /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
    },
  });
  return lines.join('\n');
}

/** Returns each sheet of an `.xlsx` file as CSV, under its name. */
export async function workbookText(bytes: Buffer): Promise<string> {
  const archive = await openOfficeArchive(bytes);
  const main = await mainPartOf(archive, 'xl/workbook.xml');
  const workbook: Workbook = { strings: [], formats: [], dayOffset: 0, charactersLeft: LIMITS.textFileBytes };
  const sheets: Record<string, string>[] = [];
  await archive.parse(main, {
    open(name, attributes) {
      if (name === 'sheet') sheets.push(attributes);
      if (/^(?:1|true)$/.test(attributes.date1904 ?? '')) workbook.dayOffset = DAYS_FROM_1900_TO_1904;
    },
  });
  const relations = await archive.relationsOf(main);
  for (const { type, part } of relations) {
    if (type === 'sharedStrings') workbook.strings = await readStrings(archive, part);
    if (type === 'styles') workbook.formats = await readFormats(archive, part);
  }
  const parts = new Map(relations.map(({ id, part }) => [id, part]));
  const sections: string[] = [];
  for (const { name, id = '', state = 'visible' } of sheets) {
    // The user may not know what a hidden sheet holds, so only its name is sent.
    if (state !== 'visible') sections.push(`## Sheet: ${name} (hidden, and left out)`);
    else sections.push(`## Sheet: ${name}\n${await sheetText(archive, parts.get(id) ?? `sheet ${name}`, workbook)}`);
  }
  return sections.join('\n\n');
}
