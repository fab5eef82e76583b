import type { JsonSchema } from '../shared/data-types.js';
import { isObject, referencedBy, subschemasOf } from './subschemas.js';

/** Lists the descriptions in a schema, one line each, as in `- stops[].name: What the sign says`. */
export function fieldDescriptions(root: JsonSchema): string[] {
  const linesOf = (schema: unknown, path: string, parents: unknown[]): string[] => {
    if (!isObject(schema) || parents.includes(schema)) return [];
    const inner = (sub: unknown, at: string) => linesOf(sub, at, [...parents, schema]);
    const { description, properties } = schema;
    return [
      ...(typeof description === 'string' && description ? [`- ${path || 'The whole input'}: ${description}`] : []),
      ...inner(referencedBy(schema, root), path),
      ...Object.entries(isObject(properties) ? properties : {}).flatMap(([name, field]) =>
        inner(field, path ? `${path}.${name}` : name),
      ),
      ...subschemasOf(schema).flatMap(({ keyword, schema: sub }) => {
        if (['items', 'prefixItems'].includes(keyword)) return inner(sub, `${path}[]`);
        if (keyword === 'additionalProperties') return inner(sub, path ? `${path}.*` : '*');
        return ['anyOf', 'oneOf', 'allOf'].includes(keyword) ? inner(sub, path) : [];
      }),
    ];
  };
  return [...new Set(linesOf(root, '', []))];
}
