import { isDeepStrictEqual } from 'node:util';
import { applyEdits, type JSONPath, modify, type ParseError, parse, printParseErrorCode } from 'jsonc-parser';
import { type ConfigFormat, isTable, lineEndOf } from './format.js';

/** Reads JSON with comments and trailing commas. A file with nothing in it is an empty object. */
function read(text: string): unknown {
  const errors: ParseError[] = [];
  const value = parse(text, errors, { allowTrailingComma: true, allowEmptyContent: true });
  const [first] = errors;
  if (!first) return value === undefined ? {} : value;
  const line = text.slice(0, first.offset).split(/\r\n?|\n/).length;
  const problem = printParseErrorCode(first.error).replace(/\B[A-Z]/g, ' $&');
  throw new Error(`it is not valid JSON (line ${line}: ${problem.toLowerCase()})`);
}

/** The smallest replacements that turn one value into another, so that comments between its parts stay. */
function changes(path: JSONPath, before: unknown, after: unknown): [JSONPath, unknown][] {
  if (isDeepStrictEqual(before, after)) return [];
  if (isTable(before) && isTable(after)) {
    return Object.entries(after).flatMap(([key, value]) => changes([...path, key], before[key], value));
  }
  if (Array.isArray(before) && Array.isArray(after) && after.length >= before.length) {
    return after.flatMap((value, index) => changes([...path, index], before[index], value));
  }
  return [[path, after]];
}

/** JSON, with or without comments. */
export const jsonFormat: ConfigFormat = {
  parse: read,
  stringify: (config) => `${JSON.stringify(config, null, 2)}\n`,
  /** Changes only the values that differ, in the layout of the file. */
  setEntry(text, serversKey, name, entry) {
    const eol = lineEndOf(text);
    const indent = /^([ \t]+)"/m.exec(text)?.[1] ?? '  ';
    const formattingOptions = { eol, insertSpaces: !indent.startsWith('\t'), tabSize: indent.length };
    const isBlank = parse(text) === undefined;
    let edited = isBlank ? `${text}${/[^\r\n]$/.test(text) ? eol : ''}{}${eol}` : text;
    for (const [path, value] of changes([], read(text), { [serversKey]: { [name]: entry } })) {
      // The editor lays out anew the line on which it inserts: at the top that is a brace, not someone's entry.
      const getInsertionIndex = path.length <= 2 ? () => 0 : undefined;
      edited = applyEdits(edited, modify(edited, path, value, { formattingOptions, getInsertionIndex }));
    }
    return edited;
  },
};
