import { unescape as decode } from 'node:querystring';
import type { JsonSchema } from '../../../shared/data-types.js';
import { JustPromptError, type Refusable } from '../../../shared/errors.js';
import { LIMITS } from '../../../shared/limits.js';

/** Returns a subschema as an object. `true` and other non-objects become the empty schema, which allows anything. */
export function asSchema(value: unknown): JsonSchema {
  return typeof value === 'object' && value !== null ? (value as JsonSchema) : {};
}

/** Merges `$ref` and `allOf` into the schema. If that fails, the error reports `part` as the refused setting. */
export function flatten(given: unknown, root: JsonSchema, part: Refusable, depth = 0): JsonSchema {
  const { $ref, allOf, ...own } = asSchema(given);
  const others: unknown[] = Array.isArray(allOf) ? [...allOf] : [];
  if (typeof $ref === 'string') {
    const target = depth < LIMITS.schemaDepth ? resolvePointer($ref, root) : undefined;
    if (target === undefined) {
      throw new JustPromptError('bad_request', `the reference ${$ref} leads to no schema: point it at #/$defs/<name>`, {
        refused: part,
      });
    }
    others.unshift(target);
  }
  return [...others.map((other) => flatten(other, root, part, depth + 1)), own].reduce(merge);
}

function resolvePointer(reference: string, root: JsonSchema): unknown {
  const [start, ...steps] = reference.split('/');
  if (start !== '#') return undefined;
  return steps.reduce<unknown>((node, step) => {
    return asSchema(node)[decode(step).replaceAll('~1', '/').replaceAll('~0', '~')];
  }, root);
}

/** Merges two schemas that must both hold. Properties are combined, and for other keywords the second schema wins. */
function merge(first: JsonSchema, second: JsonSchema): JsonSchema {
  const merged = { ...first, ...second };
  if (first.required && second.required) merged.required = [...requiredOf(first), ...requiredOf(second)];
  if (first.properties && second.properties) {
    const earlier = asSchema(first.properties);
    const later = propertiesOf(second).map(([name, part]) => {
      return [name, Object.hasOwn(earlier, name) ? { allOf: [earlier[name], part] } : part];
    });
    merged.properties = { ...earlier, ...Object.fromEntries(later) };
  }
  return merged;
}

/** Returns the branches of `anyOf` or `oneOf`, each merged with the schema's other keywords. */
export function alternativesOf({ anyOf, oneOf, ...shared }: JsonSchema): JsonSchema[] | undefined {
  const branches = anyOf ?? oneOf;
  return Array.isArray(branches) ? branches.map((branch) => merge(shared, asSchema(branch))) : undefined;
}

/** Returns the types that a schema declares or implies. An empty list means any type. */
export function typesOf(schema: JsonSchema): unknown[] {
  if (schema.type) return [schema.type].flat();
  if (schema.properties || schema.required) return ['object'];
  return schema.items || schema.prefixItems ? ['array'] : [];
}

/** Returns the names of an object's required properties. */
export function requiredOf({ required }: JsonSchema): string[] {
  return Array.isArray(required) ? required : [];
}

/** Returns an object's properties in schema order, followed by those that appear only in `required`. */
export function propertiesOf(schema: JsonSchema): [string, unknown][] {
  const properties = new Map(Object.entries(asSchema(schema.properties)));
  for (const name of requiredOf(schema)) if (!properties.has(name)) properties.set(name, schema.additionalProperties);
  return [...properties].filter(([, part]) => part !== false);
}
