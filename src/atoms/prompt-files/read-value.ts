import { isObject } from '../schema/subschemas.js';
import { switchType } from '../settings/values.js';
import type { JsonSchema } from '../shared/data-types.js';

/** The types that a schema admits; none where it doesn't say. */
export function typesOf(schema: unknown): string[] {
  if (!isObject(schema)) return [];
  if (schema.type) return [schema.type].flat() as string[];
  if (Array.isArray(schema.enum)) return schema.enum.map((value) => (value === null ? 'null' : typeof value));
  if (schema.$ref) return ['object', 'array', 'number', 'string'];
  return [schema.anyOf ?? schema.oneOf ?? []].flat().flatMap(typesOf);
}

/** What a text stands for as JSON, or nothing. */
function tryParseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/**
 * A value as the type that its schema wants, since a command line, a CSV file and an MCP prompt have only text.
 * What is not plainly of that type stays as it is, for the validator to refuse: `1,5` is no number.
 */
export function readValue(value: unknown, schema: JsonSchema | undefined): unknown {
  const types = typesOf(schema).filter((type) => type !== 'null');
  if (types.length === 0) return value;
  if (typeof value === 'number' && types.every((type) => type === 'string')) return String(value);
  if (typeof value !== 'string' || types[0] === 'string') return value;
  const text = value.trim();
  if (text === '') return types.includes('string') ? value : undefined;
  const state = types.includes('boolean') ? switchType.parse([text], { cwd: '', userHome: '' }) : undefined;
  if (state !== undefined) return state;
  // As a whole number, 1.000 is one to some and a thousand to others.
  const numeric = types.includes('number') || (types.includes('integer') && !/\.\d{3}$/.test(text));
  if (numeric && /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(text)) {
    // A long id would lose its last digits.
    return Math.abs(Number(text)) <= Number.MAX_SAFE_INTEGER ? Number(text) : value;
  }
  const json = tryParseJson(text);
  return json && types.includes(Array.isArray(json) ? 'array' : typeof json) && typeof json === 'object' ? json : value;
}
