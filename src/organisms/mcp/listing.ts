import type { Tool as ListedTool } from '@modelcontextprotocol/server';
import type { Parameter, Tool } from './types.js';

/**
 * Returns one argument's schema. It is kept simple, because some clients reject the whole server over a complex schema.
 */
function schemaOf({ type, description, schema }: Parameter) {
  if (schema) return schema;
  const shape = type === 'strings' || type === 'models' ? { type: 'array', items: { type: 'string' } } : { type };
  return description ? { ...shape, description } : shape;
}

/** Converts a tool to its entry in `tools/list`. */
export function listingOf({ name, title, description, parameters, output, annotations }: Tool): ListedTool {
  const shown = Object.entries(parameters).filter(([, parameter]) => !parameter.unadvertised);
  const required = shown.filter(([, parameter]) => parameter.required).map(([argument]) => argument);
  const properties = Object.fromEntries(shown.map(([argument, parameter]) => [argument, schemaOf(parameter)]));
  return {
    name,
    title,
    description,
    inputSchema: { type: 'object', properties, ...(required.length > 0 && { required }) },
    outputSchema: { type: 'object', properties: output },
    annotations,
  } as ListedTool;
}
