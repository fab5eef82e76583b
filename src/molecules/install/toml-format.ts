import { parse as parseForPatch, patch } from '@decimalturn/toml-patch';
import { parse, stringify, TomlError } from 'smol-toml';
import { type ConfigFormat, isTable, lineEndOf, type Table, valueAt, without } from './format.js';

/**
 * Parses TOML. The parser's full error message is not passed on, because it quotes the file, which may contain keys.
 */
function read(text: string): Table {
  try {
    return parse(text, { integersAsBigInt: 'asNeeded' });
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    const problem = error.message.split('\n')[0]?.replace('Invalid TOML document: ', '');
    throw new Error(`it is not valid TOML (line ${error.line}: ${problem})`);
  }
}

/** Appends tables to the text. Returns undefined if the result is invalid TOML, as when the parent table is inline. */
function appended(text: string, tables: Table): string | undefined {
  const eol = lineEndOf(text);
  const gap = text === '' ? '' : text.endsWith('\n') ? eol : eol + eol;
  const longer = text + gap + stringify(tables).replaceAll('\n', eol);
  try {
    read(longer);
    return longer;
  } catch {
    return undefined;
  }
}

/** Parses a part of a file. Returns undefined if it is not valid by itself. */
function readPart(text: string): Table | undefined {
  try {
    return read(text);
  } catch {
    return undefined;
  }
}

/** Splits the text before each table header. A line inside a string or an array may look like one, and is not. */
function sectionsOf(text: string): string[] {
  const sections: string[] = [];
  let section = '';
  for (const piece of text.split(/(?<=\n)(?=[ \t]*\[)/)) {
    section += piece;
    if (!readPart(section)) continue;
    sections.push(section);
    section = '';
  }
  return [...sections, section];
}

/** Removes the tables whose header is at or under a path. The comments after a table stay, as they lead the next one. */
function withoutTables(text: string, path: string[]): string {
  let kept = '';
  for (const section of sectionsOf(text)) {
    const lines = section.split(/(?<=\n)/);
    if (!section.trimStart().startsWith('[') || valueAt(readPart(lines[0] ?? ''), path) === undefined) {
      kept += section;
      continue;
    }
    const rest = lines.slice(lines.findLastIndex((line) => !/^\s*(#|$)/.test(line)) + 1).join('');
    // The blank line that set the table apart goes with it.
    kept = (/^(\r?\n|$)/.test(rest) ? kept.replace(/(?<=\n)\r?\n$/, '') : kept) + rest;
  }
  return kept;
}

/** TOML, edited so that its comments are kept. */
export const tomlFormat: ConfigFormat = {
  parse: read,
  stringify,
  /** An entry with a header is cut out. One that is inline or in dotted keys is patched away. */
  remove(text, path) {
    const shorter = withoutTables(text, path);
    return valueAt(read(shorter), path) === undefined ? shorter : patch(shorter, without(parseForPatch(shorter), path));
  },
  /** A new entry is appended, which leaves the rest untouched. An existing one is patched in place. */
  setEntry(text, serversKey, name, entry) {
    const config = parseForPatch(text);
    const servers = isTable(config[serversKey]) ? config[serversKey] : {};
    const longer = name in servers ? undefined : appended(text, { [serversKey]: { [name]: entry } });
    return longer ?? patch(text, { ...config, [serversKey]: { ...servers, [name]: entry } });
  },
};
