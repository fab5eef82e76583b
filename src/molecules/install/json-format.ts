import { isDeepStrictEqual } from 'node:util';
import { applyEdits, type JSONPath, modify, type ParseError, parse, printParseErrorCode } from 'jsonc-parser';
import { type ConfigFormat, isTable, lineEndOf } from './format.js';

/** Parses JSON with comments and trailing commas. An empty file counts as an empty object. */
function read(text: string): unknown {
  const errors: ParseError[] = [];
  const value = parse(text, errors, { allowTrailingComma: true, allowEmptyContent: true });
  const [first] = errors;
  if (!first) return value === undefined ? {} : value;
  const line = text.slice(0, first.offset).split(/\r\n?|\n/).length;
  const problem = printParseErrorCode(first.error).replace(/\B[A-Z]/g, ' $&');
  throw new Error(`it is not valid JSON (line ${line}: ${problem.toLowerCase()})`);
}

/** Lists the smallest replacements that turn one value into another, so that the comments around them survive. */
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
  /** Changes only the values that differ, and keeps the file's indentation and line endings. */
  setEntry(text, serversKey, name, entry) {
    const eol = lineEndOf(text);
    const indent = /^([ \t]+)"/m.exec(text)?.[1] ?? '  ';
    const formattingOptions = { eol, insertSpaces: !indent.startsWith('\t'), tabSize: indent.length };
    const isBlank = parse(text) === undefined;
    let edited = isBlank ? `${text}${/[^\r\n]$/.test(text) ? eol : ''}{}${eol}` : text;
    for (const [path, value] of changes([], read(text), { [serversKey]: { [name]: entry } })) {
      // jsonc-parser reformats the line where it inserts. Inserting first makes that the opening brace's line, and not
      // another server's entry.
      const getInsertionIndex = path.length <= 2 ? () => 0 : undefined;
      edited = applyEdits(edited, modify(edited, path, value, { formattingOptions, getInsertionIndex }));
    }
    return edited;
  },
};
