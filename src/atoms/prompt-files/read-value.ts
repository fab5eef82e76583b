import { isObject } from '../schema/subschemas.js';
import { switchType } from '../settings/values.js';
import type { JsonSchema } from '../shared/data-types.js';
import { readingsOf } from './typed-number.js';

/** Returns the types that a schema allows, or an empty list if it does not specify any. */
export function typesOf(schema: unknown): string[] {
  if (!isObject(schema)) return [];
  if (schema.type) return [schema.type].flat() as string[];
  if (Array.isArray(schema.enum)) return schema.enum.map((value) => (value === null ? 'null' : typeof value));
  if (schema.$ref) return ['object', 'array', 'number', 'string'];
  return [schema.anyOf ?? schema.oneOf ?? []].flat().flatMap(typesOf);
}

/** Whether a schema takes a number, and no text. */
export function wantsNumber(schema: unknown): boolean {
  const types = typesOf(schema);
  return !types.includes('string') && (types.includes('number') || types.includes('integer'));
}

function tryParseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/**
 * Converts a value to the type in its schema, because command lines, CSV files and MCP prompts supply only strings. A
 * value that is not clearly of that type, such as `1,200` for a number, is left unchanged for the validator to reject.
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
  // `1.000` is not accepted as an integer, because it means one in some countries and a thousand in others.
  const numeric = types.includes('number') || (types.includes('integer') && !/\.\d{3}$/.test(text));
  if (numeric && /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(text)) {
    // A long id would lose its last digits.
    return Math.abs(Number(text)) <= Number.MAX_SAFE_INTEGER ? Number(text) : value;
  }
  const [only, other] = wantsNumber(schema) ? readingsOf(text, !types.includes('number')) : [];
  if (only !== undefined && other === undefined && Math.abs(only) <= Number.MAX_SAFE_INTEGER) return only;
  const json = tryParseJson(text);
  return json && types.includes(Array.isArray(json) ? 'array' : typeof json) && typeof json === 'object' ? json : value;
}
