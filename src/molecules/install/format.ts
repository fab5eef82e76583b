/** An object in a config. */
export type Table = Record<string, unknown>;

/** A config file format. Its error messages are phrased to follow the word "because". */
export interface ConfigFormat {
  parse(text: string): unknown;
  /** Sets one server's entry, and leaves the rest of the text as it is. */
  setEntry(text: string, serversKey: string, name: string, entry: Table): string;
  /** Removes the value at a path of keys, and leaves the rest of the text as it is. */
  remove(text: string, path: string[]): string;
  /** Serialises a whole config. */
  stringify(config: Table): string;
}

/** Whether a value is an object with keys. */
export function isTable(value: unknown): value is Table {
  return typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof Date);
}

/** Returns the value at a path of keys, if there is one. */
export function valueAt(config: unknown, path: string[]): unknown {
  return path.reduce((value, key) => (isTable(value) ? value[key] : undefined), config);
}

/** Returns a copy without the value at a path. With `prune`, the tables on the path go too if they are left empty. */
export function without(config: Table, [key = '', ...path]: string[], prune = false): Table {
  const { [key]: value, ...others } = config;
  if (path.length === 0) return others;
  if (!isTable(value)) return config;
  const inner = without(value, path, prune);
  return prune && Object.keys(inner).length === 0 ? others : { ...config, [key]: inner };
}

/** The line ending that a text uses. */
export function lineEndOf(text: string): string {
  return /\r\n?|\n/.exec(text)?.[0] ?? '\n';
}
