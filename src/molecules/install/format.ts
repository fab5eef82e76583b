/** An object in a config. */
export type Table = Record<string, unknown>;

/** A config's syntax. Each function throws an error whose message can follow "because". */
export interface ConfigFormat {
  parse(text: string): unknown;
  /** Sets one server's entry, and leaves the rest of the text as it is. */
  setEntry(text: string, serversKey: string, name: string, entry: Table): string;
  /** A whole config that holds a value. */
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
