import type { JsonSchema } from '../shared/data-types.js';
import { isObject } from './subschemas.js';
import type { Validator } from './validator.js';

/** Copies the data without the nulls that a provider's strict mode writes for optional fields that can't be null. */
export function dropNulls(data: unknown, validator: Validator): unknown {
  // Without this cache, nested unions would visit a value once for every path that leads to it.
  const cache = new Map<object, Map<JsonSchema, unknown>>();

  /** Removes the nulls from a value according to one schema, and caches the result. */
  const clean = (value: unknown, schema: unknown): unknown => {
    if (typeof value !== 'object' || value === null || !isObject(schema)) return value;
    const results = cache.get(value) ?? new Map<JsonSchema, unknown>();
    cache.set(value, results);
    if (!results.has(schema)) results.set(schema, cleanByParts(cleanMembers(value, schema), schema));
    return results.get(schema);
  };

  const cleanMembers = (value: object, schema: JsonSchema): unknown => {
    if (Array.isArray(value)) {
      const items = value.map((item, index) => clean(item, itemSchema(schema, index)));
      return items.every((item, index) => item === value[index]) ? value : items;
    }
    let changed = false;
    const fields = Object.entries(value).flatMap(([name, field]) => {
      const listed = isObject(schema.properties) && Object.hasOwn(schema.properties, name);
      const own = listed ? (schema.properties as JsonSchema)[name] : unlistedSchema(schema, name);
      const drop = field === null && listed && !listOf(schema.required).includes(name) && errorCount(null, own) > 0;
      const cleaned = clean(field, own);
      changed ||= drop || cleaned !== field;
      return drop ? [] : [[name, cleaned]];
    });
    return changed ? Object.fromEntries(fields) : value;
  };

  /** Applies the other schemas for the same value: `$ref`, `allOf`, unions and conditions. */
  const cleanByParts = (value: unknown, schema: JsonSchema): unknown => {
    let result = [validator.target(schema), ...listOf(schema.allOf)].reduce(clean, value);
    for (const branches of [listOf(schema.anyOf), listOf(schema.oneOf)]) result = cleanByUnion(result, branches);
    if (schema.if === undefined) return result;
    return clean(result, errorCount(result, schema.if) === 0 ? schema.then : schema.else);
  };

  /** If no branch accepts the value as it is, cleans it with the branch that leaves the fewest errors. */
  const cleanByUnion = (value: unknown, branches: unknown[]): unknown => {
    if (branches.length === 0 || branches.some((branch) => errorCount(value, branch) === 0)) return value;
    const results = branches.map((branch) => clean(value, branch));
    const counts = results.map((result, index) => errorCount(result, branches[index]));
    return results[counts.indexOf(Math.min(...counts))];
  };

  const errorCount = (value: unknown, schema: unknown) => validator.errors(value, schema).length;

  return clean(data, validator.root);
}

/** The schema of an array item, in either draft 7 or 2020-12 syntax. */
function itemSchema(schema: JsonSchema, index: number): unknown {
  if (Array.isArray(schema.items)) return schema.items[index] ?? schema.additionalItems;
  return listOf(schema.prefixItems)[index] ?? schema.items;
}

/** The schema of a field that `properties` doesn't list. */
function unlistedSchema(schema: JsonSchema, name: string): unknown {
  const patterns = Object.entries(isObject(schema.patternProperties) ? schema.patternProperties : {});
  return patterns.find(([pattern]) => new RegExp(pattern, 'u').test(name))?.[1] ?? schema.additionalProperties;
}

function listOf(value: unknown): unknown[] {
  return Array.isArray(value) ? value : [];
}
