import type { JsonSchema } from '../shared/data-types.js';
import { isObject, subschemasOf } from './subschemas.js';

/**
 * Converts a schema for providers, which need an object at the root. Any other root is wrapped as the property `value`.
 */
export function toWire(schema: JsonSchema): { wire: JsonSchema; wrapped: boolean } {
  const copy: JsonSchema = JSON.parse(JSON.stringify(schema));
  if (copy.type === 'object') return { wire: copy, wrapped: false };
  if (copy.type === undefined && copy.properties) return { wire: { type: 'object', ...copy }, wrapped: false };

  let name = 'value';
  while (isObject(copy.$defs) && name in copy.$defs) name += '_';
  // Providers resolve only references into `$defs`, so a root that is referenced is moved there.
  const moved = rewriteRootRefs(
    copy,
    `#/$defs/${name}`,
    typeof copy.$id === 'string' ? copy.$id.replace(/#$/, '') : '',
  );
  const { $schema, $id, $defs, definitions, ...value } = copy;
  const wire = {
    $schema,
    $id,
    type: 'object',
    properties: { value: moved ? { $ref: `#/$defs/${name}` } : value },
    required: ['value'],
    additionalProperties: false,
    $defs: moved ? { ...(isObject($defs) ? $defs : {}), [name]: value } : $defs,
    definitions,
  };
  return { wire: Object.fromEntries(Object.entries(wire).filter(([, each]) => each !== undefined)), wrapped: true };
}

/** Redirects references to the root, or into it, to the root's new location. Returns true if there were any. */
function rewriteRootRefs(schema: JsonSchema, place: string, rootId: string): boolean {
  const ref = typeof schema.$ref === 'string' ? schema.$ref : undefined;
  const local = ref?.startsWith(rootId) ? ref.slice(rootId.length) || '#' : ref;
  let moved = local !== undefined && /^#(?:$|\/(?!\$defs\/|definitions\/))/.test(local);
  if (moved) schema.$ref = place + local?.slice(1);
  for (const { schema: sub } of subschemasOf(schema)) {
    // Inside a subschema with its own `$id`, `#` refers to that subschema.
    if (isObject(sub) && !/^[^#]/.test(String(sub.$id ?? ''))) moved = rewriteRootRefs(sub, place, rootId) || moved;
  }
  return moved;
}
