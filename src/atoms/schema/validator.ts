import type { OutputUnit, Schema } from '@cfworker/json-schema';
import type { JsonSchema } from '../shared/data-types.js';
import { messageOf } from '../shared/errors.js';
import { checkKeywords, invalidSchema, unicodePattern } from './keywords.js';
import { allSchemas, isObject, subschemasOf } from './subschemas.js';

/** These keywords apply their schemas to the same value as the parent, so a reference cycle through them never ends. */
const IN_PLACE = ['allOf', 'anyOf', 'oneOf', 'not', 'if', 'then', 'else', 'dependentSchemas', 'dependencies'];

/** Validates against a schema or any part of it. */
export interface Validator {
  /** The validator's own copy of the schema. */
  root: JsonSchema;
  /** Validates a value. Unless `all` is set, it stops at the first error in each object or array. */
  errors(value: unknown, schema: unknown, all?: boolean): OutputUnit[];
  /** The schema that a part's `$ref` points to. */
  target(schema: JsonSchema): unknown;
}

/** Creates a validator for a schema that has passed `checkKeywords`. Rejects unresolved and circular references. */
export async function createValidator(schema: JsonSchema): Promise<Validator> {
  const { dereference, validate } = await import('@cfworker/json-schema');
  const draft = /draft-0[467]/.test(String(schema.$schema)) ? '7' : '2020-12';
  let root: JsonSchema;
  let lookup: ReturnType<typeof dereference>;
  try {
    // The schema is copied because the library modifies it.
    root = JSON.parse(JSON.stringify(schema));
    for (const part of allSchemas(root)) relaxPatterns(part);
    lookup = dereference(root);
  } catch (error) {
    throw invalidSchema(messageOf(error));
  }
  const validator: Validator = {
    root,
    errors: (value, part, all = false) => validate(value, part as Schema, draft, lookup, !all).errors,
    target: (part) => (part.$ref === undefined ? undefined : lookup[String(part.__absolute_ref__)]),
  };
  checkReferences(validator);
  return validator;
}

/** Rewrites a schema's own patterns into the form that the library can run. */
function relaxPatterns(schema: JsonSchema): void {
  if (typeof schema.pattern === 'string') schema.pattern = unicodePattern(schema.pattern);
  if (isObject(schema.patternProperties)) {
    const entries = Object.entries(schema.patternProperties);
    schema.patternProperties = Object.fromEntries(entries.map(([pattern, sub]) => [unicodePattern(pattern), sub]));
  }
}

/** Checks that every `$ref` resolves, and that none forms an endless cycle. */
function checkReferences({ root, target }: Validator): void {
  const schemas = new Set(allSchemas(root));
  for (const schema of schemas) {
    if (schema.$ref === undefined) continue;
    const pointed = target(schema);
    if (pointed === undefined) {
      throw invalidSchema(
        `$ref "${schema.$ref}" points to nothing in it, and nothing is fetched; define it under $defs`,
      );
    }
    // A target under a custom keyword, such as `components`, has not been checked yet.
    if (!isObject(pointed) || schemas.has(pointed)) continue;
    checkKeywords(pointed, String(schema.$ref));
    for (const part of allSchemas(pointed)) {
      relaxPatterns(part);
      schemas.add(part);
    }
  }
  const done = new Set<unknown>();
  const open = new Set<unknown>();
  /** Follows the schemas that apply to the same value, to detect a cycle. */
  const follow = (schema: unknown, via: unknown): void => {
    if (!isObject(schema) || done.has(schema)) return;
    if (open.has(schema)) throw invalidSchema(`$ref "${via}" leads back to itself with no property or item between`);
    if (open.add(schema).size > 256) throw invalidSchema(`$ref "${via}" is part of too long a chain of references`);
    follow(target(schema), schema.$ref);
    for (const sub of subschemasOf(schema)) if (IN_PLACE.includes(sub.keyword)) follow(sub.schema, via);
    open.delete(schema);
    done.add(schema);
  };
  for (const schema of schemas) follow(schema, '#');
}
