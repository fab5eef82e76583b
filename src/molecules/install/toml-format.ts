import { parse as parseForPatch, patch } from '@decimalturn/toml-patch';
import { parse, stringify, TomlError } from 'smol-toml';
import { type ConfigFormat, isTable, lineEndOf, type Table } from './format.js';

/** Reads TOML. The parser's own message quotes the file, which may hold keys. */
function read(text: string): Table {
  try {
    return parse(text, { integersAsBigInt: 'asNeeded' });
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    const problem = error.message.split('\n')[0]?.replace('Invalid TOML document: ', '');
    throw new Error(`it is not valid TOML (line ${error.line}: ${problem})`);
  }
}

/** The text with more tables at its end; nothing where TOML forbids that, as for a table that was written inline. */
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

/** TOML, with its comments. */
export const tomlFormat: ConfigFormat = {
  parse: read,
  stringify,
  /** Appends a new entry, which can disturb nothing, and patches an old one where it stands. */
  setEntry(text, serversKey, name, entry) {
    const config = parseForPatch(text);
    const servers = isTable(config[serversKey]) ? config[serversKey] : {};
    const longer = name in servers ? undefined : appended(text, { [serversKey]: { [name]: entry } });
    return longer ?? patch(text, { ...config, [serversKey]: { ...servers, [name]: entry } });
  },
};
