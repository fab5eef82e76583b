/** A replacer for `JSON.stringify`, which would otherwise throw on a bigint, and write a Map or a Set as `{}`. */
export function asJson(_key: string, value: unknown): unknown {
  if (value instanceof Map) return Object.fromEntries(value);
  if (value instanceof Set) return [...value];
  return typeof value === 'bigint' ? String(value) : value;
}

/** Converts a value to text for a prompt. Objects become JSON. */
export function asText(value: unknown): string {
  if (value === undefined || value === null) return '';
  if (value instanceof Date) return value.toISOString();
  if (typeof value !== 'object') return String(value);
  return JSON.stringify(value, asJson);
}
