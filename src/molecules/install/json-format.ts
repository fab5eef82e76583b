import { isDeepStrictEqual } from 'node:util';
import {
  applyEdits,
  createScanner,
  findNodeAtLocation,
  type JSONPath,
  modify,
  type ParseError,
  parse,
  parseTree,
  printParseErrorCode,
} from 'jsonc-parser';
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

/** Returns the position of the next token after `offset` if it is a comma. Comments are skipped. */
function commaAfter(text: string, offset: number): number | undefined {
  const scanner = createScanner(text, true);
  scanner.setPosition(offset);
  scanner.scan();
  return text[scanner.getTokenOffset()] === ',' ? scanner.getTokenOffset() : undefined;
}

/** Removes a property and one comma. jsonc-parser's own removal would also take the comments around it. */
function remove(text: string, path: string[]): string {
  const root = parseTree(text);
  const property = root && findNodeAtLocation(root, path)?.parent;
  if (!property) return text;
  const siblings = property.parent?.children ?? [];
  const previous = siblings[siblings.indexOf(property) - 1];
  const end = property.offset + property.length;
  const comma = commaAfter(text, end) ?? (previous && commaAfter(text, previous.offset + previous.length));
  const piece = (from: number, to: number) =>
    comma !== undefined && comma >= from && comma < to
      ? text.slice(from, comma) + text.slice(comma + 1, to)
      : text.slice(from, to);
  const [before, after] = [piece(0, property.offset), piece(end, text.length)];
  const lineStart = Math.max(before.lastIndexOf('\n'), before.lastIndexOf('\r')) + 1;
  const restOfLine = /^[ \t]*(\r\n?|\n)/.exec(after)?.[0];
  const hadOwnLines = restOfLine !== undefined && before.slice(lineStart).trim() === '';
  return hadOwnLines ? before.slice(0, lineStart) + after.slice(restOfLine.length) : before + after;
}

/** JSON, with or without comments. */
export const jsonFormat: ConfigFormat = {
  parse: read,
  remove,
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
