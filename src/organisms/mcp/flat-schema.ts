import { typesOf } from '../../atoms/prompt-files/read-value.js';
import { isObject } from '../../atoms/schema/subschemas.js';
import type { JsonSchema } from '../../atoms/shared/data-types.js';
import { compact } from '../../atoms/shared/utils.js';

const MAX_DEPTH = 4;

/** Resolves a local `$ref` within the root schema. */
function resolveRef(ref: unknown, root: JsonSchema): unknown {
  const steps = typeof ref === 'string' && ref.startsWith('#') ? ref.split('/').slice(1) : ['none'];
  return steps.reduce<unknown>((part, step) => (isObject(part) ? part[step] : undefined), root);
}

/**
 * Simplifies a schema to plain types without references or unions, which every client accepts. It is only for display,
 * not validation.
 */
export function flatSchema(given: unknown, root: JsonSchema, depth = 0): JsonSchema {
  const own = isObject(given) ? given : {};
  const branches = [own.anyOf ?? own.oneOf ?? own.allOf ?? []].flat();
  const meant = resolveRef(own.$ref, root) ?? branches.find((branch) => isObject(branch) && branch.type !== 'null');
  const { $ref: _, ...rest } = own;
  const schema = isObject(meant) ? { ...meant, ...rest } : own;
  const type = typesOf(schema).find((each) => each !== 'null') ?? (schema.properties ? 'object' : 'string');
  const fields = type === 'object' && depth < MAX_DEPTH && isObject(schema.properties) ? schema.properties : undefined;
  const choices = type === 'string' && Array.isArray(schema.enum) ? schema.enum : undefined;
  const fallback = schema.default === undefined ? undefined : `Default: ${JSON.stringify(schema.default)}`;
  return compact({
    type,
    description: [schema.description, fallback].filter(Boolean).join('. ') || undefined,
    enum: choices?.filter((choice) => typeof choice === 'string'),
    items: type === 'array' ? flatSchema(depth < MAX_DEPTH && schema.items, root, depth + 1) : undefined,
    properties:
      fields &&
      Object.fromEntries(Object.entries(fields).map(([name, field]) => [name, flatSchema(field, root, depth + 1)])),
    required: fields && schema.required,
  });
}
