import { allSchemas, isObject } from '../../schema/subschemas.js';
import type { JsonSchema } from '../../shared/data-types.js';

/** Describes what a provider's strict schema mode accepts. */
export interface StrictRules {
  /** True if every field must be required. Optional fields are then made nullable. */
  allRequired: boolean;
  /** The constraint keywords that the provider enforces. Other constraints are moved into the description. */
  constraints: readonly string[];
}

/** The rules of OpenAI's strict mode. */
export const OPENAI_RULES: StrictRules = {
  allRequired: true,
  constraints: [
    'pattern',
    'minimum',
    'maximum',
    'exclusiveMinimum',
    'exclusiveMaximum',
    'multipleOf',
    'minItems',
    'maxItems',
  ],
};

const KEPT_KEYWORDS = ['type', 'enum', 'const', 'title', 'description'];
const DROPPED_KEYWORDS = ['$schema', '$id', '$comment', 'required', 'additionalProperties'];
const UNSUPPORTED_KEYWORDS = [
  'allOf',
  'not',
  'if',
  'patternProperties',
  'prefixItems',
  'dependentSchemas',
  'dependencies',
  '$dynamicRef',
];

/** Whether a schema accepts any object. */
export function isAnyObject(schema: JsonSchema): boolean {
  return Object.keys(schema).every((keyword) => keyword === 'type' || keyword === '$schema');
}

/** Whether strict mode can express this subschema. In strict mode, an object may contain only its listed properties. */
function fitsStrictMode(part: unknown): boolean {
  if (!isObject(part) || UNSUPPORTED_KEYWORDS.some((keyword) => keyword in part)) return false;
  const unions = [part.anyOf, part.oneOf].filter(Array.isArray);
  const types = [part.type ?? []].flat();
  if (part.$ref !== undefined) {
    return /^#(\/(\$defs|definitions)\/[^/]+)?$/.test(String(part.$ref)) && !part.properties && unions.length === 0;
  }
  if (unions.length > 0)
    return unions.length === 1 && types.length === 0 && !part.properties && unions.flat().every(isObject);
  if (types.includes('array') && !isObject(part.items)) return false;
  if (!types.includes('object')) return !part.properties && (types.length > 0 || 'enum' in part || 'const' in part);
  const { properties, required, additionalProperties } = part;
  if (!isObject(properties) || additionalProperties || !Object.values(properties).every(isObject)) return false;
  if (Object.keys(properties).length === 0 && additionalProperties !== false) return false;
  return !Array.isArray(required) || required.every((name) => Object.hasOwn(properties, name));
}

function strictMembers(members: unknown, rules: StrictRules): Record<string, JsonSchema> {
  const entries = Object.entries(isObject(members) ? members : {});
  return Object.fromEntries(entries.map(([name, member]) => [name, strictPart(member as JsonSchema, rules)]));
}

/** Converts an object's properties to strict form, and forbids additional properties. */
function strictFields({ properties, required }: JsonSchema, rules: StrictRules): JsonSchema {
  const needed = Array.isArray(required) ? required : [];
  const fields = Object.entries(strictMembers(properties, rules)).map(([name, field]) => {
    const asItIs = !rules.allRequired || needed.includes(name);
    return [name, asItIs ? field : { anyOf: [field, { type: 'null' }] }] as const;
  });
  const names = rules.allRequired ? fields.map(([name]) => name) : needed;
  return { properties: Object.fromEntries(fields), required: names, additionalProperties: false };
}

/** Converts a subschema that passed `fitsStrictMode` to strict form. */
function strictPart(part: JsonSchema, rules: StrictRules): JsonSchema {
  const { $ref, $defs, definitions, properties, items, anyOf = part.oneOf, oneOf: _, ...rest } = part;
  const strict: JsonSchema = {};
  const described: string[] = [];
  for (const [keyword, value] of Object.entries(rest)) {
    if (KEPT_KEYWORDS.includes(keyword) || rules.constraints.includes(keyword)) strict[keyword] = value;
    else if (!DROPPED_KEYWORDS.includes(keyword)) described.push(`${keyword}: ${JSON.stringify(value)}`);
  }
  if (described.length > 0) strict.description = `${strict.description ?? ''} (${described.join(', ')})`.trim();
  if (properties) Object.assign(strict, strictFields(part, rules));
  if (isObject(items)) strict.items = strictPart(items, rules);
  if (Array.isArray(anyOf)) strict.anyOf = anyOf.map((branch) => strictPart(branch, rules));
  if ($defs || definitions) strict.$defs = { ...strictMembers(definitions, rules), ...strictMembers($defs, rules) };
  if (typeof $ref !== 'string') return strict;
  const reference = { $ref: $ref.replace('#/definitions/', () => '#/$defs/') };
  // Strict mode allows no other keyword next to `$ref`.
  return strict.description ? { description: strict.description, anyOf: [reference] } : reference;
}

/**
 * Converts a schema to a provider's strict form. Returns undefined if that form would reject answers that the schema is
 * meant to allow.
 */
export function toStrict(schema: JsonSchema, rules: StrictRules): JsonSchema | undefined {
  const clash = schema.$defs && schema.definitions;
  return !clash && !schema.$ref && allSchemas(schema).every(fitsStrictMode) ? strictPart(schema, rules) : undefined;
}

/** Builds the named schema object of OpenAI's two APIs. The schema is strict if possible, and unchanged otherwise. */
export function namedSchema(schema: JsonSchema, rules: StrictRules) {
  const strict = toStrict(schema, rules);
  return { name: 'response', schema: strict ?? schema, strict: strict !== undefined };
}
