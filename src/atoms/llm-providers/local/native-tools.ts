import { dropNulls } from '../../schema/drop-nulls.js';
import { createValidator } from '../../schema/validator.js';
import type { JsonSchema, ToolSpec } from '../../shared/data-types.js';
import { alternativesOf, asSchema, flatten, propertiesOf, requiredOf, typesOf } from './grammar/schema.js';
import type { OutputFormat } from './output-format.js';

/** The engine's schema dialect needs references inlined, so a recursive schema is cut off at this depth. */
const MAX_RECURSION_DEPTH = 2;
const ANY: JsonSchema = {
  oneOf: [
    { type: ['string', 'number', 'boolean', 'null'] },
    { type: 'array' },
    { type: 'object', additionalProperties: true },
  ],
};

/** Offers tools in the syntax that the model was trained on, so that it can write text, one call or several calls. */
export function nativeTools(tools: ToolSpec[]): OutputFormat {
  const functions = tools.map(({ name, description, parameters }) => {
    return [name, { description, params: toDialect({ type: 'object', ...parameters }, parameters, []) }] as const;
  });
  return {
    functions: Object.fromEntries(functions),
    async read({ functionCalls = [] }) {
      const calls = functionCalls.map(async ({ functionName: name, params }) => {
        const validator = await createValidator(tools.find((tool) => tool.name === name)?.parameters ?? {});
        return { name, arguments: JSON.stringify(dropNulls(params ?? {}, validator)) };
      });
      return { calls: await Promise.all(calls) };
    },
  };
}

/** Converts a schema to the engine's dialect. The dialect has no optional properties, so they are made nullable. */
function toDialect(given: unknown, root: JsonSchema, references: unknown[]): JsonSchema {
  const { $ref } = asSchema(given);
  if ($ref && references.filter((seen) => seen === $ref).length >= MAX_RECURSION_DEPTH) return ANY;
  const inner = (part: unknown) => toDialect(part, root, [...references, $ref]);
  const schema = flatten(given, root, 'tools');
  const { description, minLength, maxLength, minItems, maxItems } = schema;
  const values = 'const' in schema ? [schema.const] : schema.enum;
  if (Array.isArray(values) && values.every((value) => value === null || typeof value !== 'object')) {
    return { description, enum: values };
  }
  const choices =
    alternativesOf(schema)?.map(inner) ??
    typesOf(schema).map((type): JsonSchema => {
      if (type === 'string') return { type, minLength, maxLength };
      if (type === 'array') return { type, minItems, maxItems, items: schema.items ? inner(schema.items) : undefined };
      if (type !== 'object') return { type };
      if (!schema.properties) return { type, additionalProperties: schema.additionalProperties !== false };
      const properties = propertiesOf(schema).map(([name, part]) => {
        const { description: about, ...value } = inner(part);
        return [
          name,
          { description: about, ...(requiredOf(schema).includes(name) ? value : { oneOf: [value, { type: 'null' }] }) },
        ];
      });
      return { type, properties: Object.fromEntries(properties) };
    });
  return { description, ...(choices.length > 1 ? { oneOf: choices } : (choices[0] ?? ANY)) };
}
