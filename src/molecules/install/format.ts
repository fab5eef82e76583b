/** An object in a config. */
export type Table = Record<string, unknown>;

/** A config file format. Its error messages are phrased to follow the word "because". */
export interface ConfigFormat {
  parse(text: string): unknown;
  /** Sets one server's entry, and leaves the rest of the text as it is. */
  setEntry(text: string, serversKey: string, name: string, entry: Table): string;
  /** Serialises a whole config. */
  stringify(config: Table): string;
}

/** Whether a value is an object with keys. */
export function isTable(value: unknown): value is Table {
  return typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof Date);
}

/** The line ending that a text uses. */
export function lineEndOf(text: string): string {
  return /\r\n?|\n/.exec(text)?.[0] ?? '\n';
}
