import type { JsonSchema } from '../shared/data-types.js';

/** An instruction to reply with JSON that fits a schema, for models without native structured output. */
export function schemaInstruction(schema: JsonSchema): string {
  return [
    'Reply with one JSON value and nothing else: no code fence, and no words before or after it.',
    'The value must fit this JSON Schema. Give the data, not the schema.',
    JSON.stringify(schema),
  ].join('\n');
}

/** Appends the schema instruction to the system prompt. */
export function systemWithSchema(system: string | undefined, schema: JsonSchema): string {
  return [system, schemaInstruction(schema)].filter(Boolean).join('\n\n');
}
