import { isDeepStrictEqual } from 'node:util';
import type { McpClient } from './clients.js';
import { type ConfigFormat, isTable, type Table } from './format.js';

const SERVER_NAME = 'just-prompt';

/** Our entry in one client's configs. */
export interface ConfigEditor {
  /** The entry in a config; empty when there is none. */
  entryIn(text: string): Table;
  /** The config with this entry. It is read again, and refused if anything else has changed. */
  withEntry(text: string, entry: Table): string;
  /** A config that holds this entry alone. */
  snippet(entry: Table): string;
}

/** Whether two configs say the same. Cloning evens out the parsers' prototypes. */
function isSameConfig(one: unknown, other: unknown): boolean {
  return isDeepStrictEqual(structuredClone(one), structuredClone(other));
}

/** A part of a config that must be an object, if it is there at all. */
function tableOf(value: unknown, what: string): Table {
  if (value === undefined || isTable(value)) return value ?? {};
  throw new Error(`${what} is not an object`);
}

/** Loads the editor for a client's syntax. Its errors have messages that can follow "because". */
export async function loadEditor({ format: syntax, serversKey }: McpClient): Promise<ConfigEditor> {
  const format: ConfigFormat =
    syntax === 'toml' ? (await import('./toml-format.js')).tomlFormat : (await import('./json-format.js')).jsonFormat;
  /** A config, and the way down to our entry. */
  const read = (text: string) => {
    const config = tableOf(format.parse(text), 'its content');
    const servers = tableOf(config[serversKey], `its ${serversKey}`);
    return { config, servers, entry: tableOf(servers[SERVER_NAME], `its entry ${SERVER_NAME}`) };
  };
  return {
    entryIn: (text) => read(text).entry,
    snippet: (entry) => format.stringify({ [serversKey]: { [SERVER_NAME]: entry } }).trimEnd(),
    /** Edits, and checks the result against what was wanted. */
    withEntry(text, entry) {
      const { config, servers, entry: old } = read(text);
      if (isSameConfig(old, entry)) return text;
      try {
        const edited = format.setEntry(text, serversKey, SERVER_NAME, entry);
        const wanted = { ...config, [serversKey]: { ...servers, [SERVER_NAME]: entry } };
        if (isSameConfig(format.parse(edited), wanted)) return edited;
      } catch {
        // An editor's failure and a wrong result mean the same to the user.
      }
      throw new Error("it can't be edited without changing something else, as happens when a key is in it twice");
    },
  };
}
