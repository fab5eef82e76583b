import { parse as parseForPatch, patch } from '@decimalturn/toml-patch';
import { parse, stringify, TomlError } from 'smol-toml';
import { type ConfigFormat, isTable, lineEndOf, type Table } from './format.js';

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

/** TOML, edited so that its comments are kept. */
export const tomlFormat: ConfigFormat = {
  parse: read,
  stringify,
  /** A new entry is appended, which leaves the rest untouched. An existing one is patched in place. */
  setEntry(text, serversKey, name, entry) {
    const config = parseForPatch(text);
    const servers = isTable(config[serversKey]) ? config[serversKey] : {};
    const longer = name in servers ? undefined : appended(text, { [serversKey]: { [name]: entry } });
    return longer ?? patch(text, { ...config, [serversKey]: { ...servers, [name]: entry } });
  },
};
