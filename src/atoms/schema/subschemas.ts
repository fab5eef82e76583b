import type { JsonSchema } from '../shared/data-types.js';

/** Keywords that hold one schema. */
export const SINGLE_KEYWORDS = [
  'additionalProperties',
  'unevaluatedProperties',
  'propertyNames',
  'additionalItems',
  'unevaluatedItems',
  'contains',
  'not',
  'if',
  'then',
  'else',
];

/** Keywords that hold a list of schemas. */
export const LIST_KEYWORDS = ['allOf', 'anyOf', 'oneOf', 'prefixItems'];

/** Keywords that hold schemas by name. */
export const MAP_KEYWORDS = [
  'properties',
  'patternProperties',
  'dependentSchemas',
  'dependencies',
  '$defs',
  'definitions',
];

/** Whether a value is a JSON object. */
export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Lists a schema's direct subschemas, each with its keyword and its path from the parent. */
export function subschemasOf(schema: JsonSchema): { keyword: string; path: string; schema: unknown }[] {
  return Object.entries(schema).flatMap(([keyword, value]) => {
    const isList = Array.isArray(value) && (keyword === 'items' || LIST_KEYWORDS.includes(keyword));
    if (isList || (isObject(value) && MAP_KEYWORDS.includes(keyword))) {
      // Draft 7's `dependencies` also holds lists of names.
      return Object.entries(value)
        .filter(([, each]) => keyword !== 'dependencies' || !Array.isArray(each))
        .map(([name, each]) => ({ keyword, path: `${keyword}/${name}`, schema: each }));
    }
    const isSingle = value !== undefined && (keyword === 'items' || SINGLE_KEYWORDS.includes(keyword));
    return isSingle ? [{ keyword, path: keyword, schema: value }] : [];
  });
}

/** A schema and all the schemas written inside it. */
export function allSchemas(schema: unknown): JsonSchema[] {
  return isObject(schema) ? [schema, ...subschemasOf(schema).flatMap((sub) => allSchemas(sub.schema))] : [];
}

/** The schema that a `$ref` such as `#/$defs/Stop` points to within `root`. */
export function referencedBy({ $ref }: JsonSchema, root: JsonSchema): unknown {
  if (typeof $ref !== 'string' || !/^#(\/|$)/.test($ref)) return undefined;
  const steps = $ref.split('/').slice(1);
  return steps.reduce<unknown>(
    (part, step) => (isObject(part) ? part[step.replaceAll('~1', '/').replaceAll('~0', '~')] : undefined),
    root,
  );
}
