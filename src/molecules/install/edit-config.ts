import { isDeepStrictEqual } from 'node:util';
import type { McpClient } from './clients.js';
import { type ConfigFormat, isTable, type Table, valueAt, without } from './format.js';

const SERVER_NAME = 'just-prompt';
const UNSAFE_EDIT = "it can't be edited without changing something else, as happens when a key is in it twice";

/** Reads and edits the just-prompt entry in one client's config format. */
export interface ConfigEditor {
  /** Returns the entry, or an empty object if there is none. */
  entryIn(text: string): Table;
  /** Returns the config with this entry. It parses the result, and throws if anything else has changed. */
  withEntry(text: string, entry: Table): string;
  /** Returns the config without the entry, after the same check. If there is no entry, the text is unchanged. */
  withoutEntry(text: string): string;
  /** Returns a config that contains only this entry. */
  snippet(entry: Table): string;
}

/** The values are cloned first, so that differences between the parsers' prototypes are ignored. */
function isSameConfig(one: unknown, other: unknown): boolean {
  return isDeepStrictEqual(structuredClone(one), structuredClone(other));
}

/** Returns a part of a config as an object. A missing part is empty, and any other type is an error. */
function tableOf(value: unknown, what: string): Table {
  if (value === undefined || isTable(value)) return value ?? {};
  throw new Error(`${what} is not an object`);
}

/** Removes a value if it is there, and verifies that nothing else changed. */
function removeVerified(format: ConfigFormat, text: string, path: string[]): string {
  const config = tableOf(format.parse(text), 'its content');
  if (valueAt(config, path) === undefined) return text;
  try {
    const edited = format.remove(text, path);
    const result = format.parse(edited);
    // In TOML, a table that has no header of its own disappears with its last entry.
    if ([false, true].some((prune) => isSameConfig(result, without(config, path, prune)))) return edited;
  } catch {
    // A failed edit is reported with the same error as a wrong result, below.
  }
  throw new Error(UNSAFE_EDIT);
}

/** Loads the editor for a client's config format. Its error messages are phrased to follow the word "because". */
export async function loadEditor({ format: syntax, serversKey, nestedServersKey }: McpClient): Promise<ConfigEditor> {
  const format: ConfigFormat =
    syntax === 'toml' ? (await import('./toml-format.js')).tomlFormat : (await import('./json-format.js')).jsonFormat;
  const read = (text: string) => {
    const config = tableOf(format.parse(text), 'its content');
    const servers = tableOf(config[serversKey], `its ${serversKey}`);
    return { config, servers, entry: tableOf(servers[SERVER_NAME], `its entry ${SERVER_NAME}`) };
  };
  return {
    entryIn: (text) => read(text).entry,
    snippet: (entry) => format.stringify({ [serversKey]: { [SERVER_NAME]: entry } }).trimEnd(),
    /** Edits the text, and verifies that only our entry changed. */
    withEntry(text, entry) {
      const { config, servers, entry: old } = read(text);
      if (isSameConfig(old, entry)) return text;
      try {
        const edited = format.setEntry(text, serversKey, SERVER_NAME, entry);
        const wanted = { ...config, [serversKey]: { ...servers, [SERVER_NAME]: entry } };
        if (isSameConfig(format.parse(edited), wanted)) return edited;
      } catch {
        // A failed edit is reported with the same error as a wrong result, below.
      }
      throw new Error(UNSAFE_EDIT);
    },
    withoutEntry(text) {
      const nested = nestedServersKey ? [[serversKey, nestedServersKey, SERVER_NAME]] : [];
      return [[serversKey, SERVER_NAME], ...nested].reduce(
        (edited, path) => removeVerified(format, edited, path),
        text,
      );
    },
  };
}
