import { unescape as decode } from 'node:querystring';
import type { JsonSchema } from '../../../shared/data-types.js';
import { JustPromptError, type Refusable } from '../../../shared/errors.js';
import { LIMITS } from '../../../shared/limits.js';

/** A part of a schema as an object; `true`, like anything else that is none, sets no rule. */
export function asSchema(value: unknown): JsonSchema {
  return typeof value === 'object' && value !== null ? (value as JsonSchema) : {};
}

/** A schema with its `$ref` and `allOf` merged into it. `part` names what is refused if that can't be done. */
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

/** What a JSON pointer within the schema leads to. */
function resolvePointer(reference: string, root: JsonSchema): unknown {
  const [start, ...steps] = reference.split('/');
  if (start !== '#') return undefined;
  return steps.reduce<unknown>((node, step) => {
    return asSchema(node)[decode(step).replaceAll('~1', '/').replaceAll('~0', '~')];
  }, root);
}

/** Two schemas that both hold, as one: properties add up, and for other keywords the second wins. */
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

/** The branches of `anyOf` or `oneOf`, each with the keywords that stand beside it. */
export function alternativesOf({ anyOf, oneOf, ...shared }: JsonSchema): JsonSchema[] | undefined {
  const branches = anyOf ?? oneOf;
  return Array.isArray(branches) ? branches.map((branch) => merge(shared, asSchema(branch))) : undefined;
}

/** The types that a schema names or implies; none means any. */
export function typesOf(schema: JsonSchema): unknown[] {
  if (schema.type) return [schema.type].flat();
  if (schema.properties || schema.required) return ['object'];
  return schema.items || schema.prefixItems ? ['array'] : [];
}

/** The names that an object must have. */
export function requiredOf({ required }: JsonSchema): string[] {
  return Array.isArray(required) ? required : [];
}

/** An object's properties in the schema's order, then any that are only named as required. */
export function propertiesOf(schema: JsonSchema): [string, unknown][] {
  const properties = new Map(Object.entries(asSchema(schema.properties)));
  for (const name of requiredOf(schema)) if (!properties.has(name)) properties.set(name, schema.additionalProperties);
  return [...properties].filter(([, part]) => part !== false);
}
