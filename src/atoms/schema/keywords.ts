import { JustPromptError } from '../shared/errors.js';
import { LIMITS } from '../shared/limits.js';
import { shorten } from '../shared/utils.js';
import { isObject, LIST_KEYWORDS, MAP_KEYWORDS, SINGLE_KEYWORDS, subschemasOf } from './subschemas.js';

const TYPES: unknown[] = ['object', 'array', 'string', 'number', 'integer', 'boolean', 'null'];

/** Each row has some keywords, a description of their valid values, and a check. */
const RULES: [string[], string, (value: unknown) => boolean][] = [
  [
    ['type'],
    `one of ${TYPES.join(', ')}, or a list of these`,
    (value) => isNonEmptyArray([value].flat()) && [value].flat().every((type) => TYPES.includes(type)),
  ],
  [['enum', ...LIST_KEYWORDS], 'a list that is not empty', isNonEmptyArray],
  [MAP_KEYWORDS, 'an object', isObject],
  [['required'], 'a list of property names', isStringArray],
  [
    ['dependentRequired'],
    'lists of names, by property',
    (value) => isObject(value) && Object.values(value).every(isStringArray),
  ],
  [['minimum', 'maximum', 'exclusiveMinimum', 'exclusiveMaximum'], 'a number', Number.isFinite],
  [['multipleOf'], 'a number above 0', (value) => typeof value === 'number' && value > 0],
  [
    ['Length', 'Items', 'Properties', 'Contains'].flatMap((what) => [`min${what}`, `max${what}`]),
    'a whole number, 0 or more',
    (value) => Number.isInteger(value) && Number(value) >= 0,
  ],
  [['uniqueItems'], 'true or false', (value) => typeof value === 'boolean'],
  [
    ['$ref', '$id', '$schema', '$anchor', 'format', 'title', 'description'],
    'a string',
    (value) => typeof value === 'string',
  ],
  [['pattern'], 'a valid regular expression', isPattern],
  [['patternProperties'], 'keyed by valid regular expressions', (value) => Object.keys(value ?? {}).every(isPattern)],
  [['$dynamicRef', '$recursiveRef'], 'replaced by $ref, since it is not supported', () => false],
];

/** Matches the keywords that only annotate a value and don't constrain it, including `x-…` and most `$…` keywords. */
const ANNOTATION = /^(?:\$(?!ref$)|x-|(?:title|description|default|examples|deprecated|readOnly|writeOnly)$)/;
const KEYWORDS = [...RULES.flatMap(([keywords]) => keywords), ...SINGLE_KEYWORDS, 'items', 'const'];

/**
 * Rejects a field list, an example or a provider's wrapper that was given instead of a schema, because any answer would
 * pass it.
 */
export function checkIsSchema(schema: object): void {
  const keys = Object.keys(schema).filter((key) => !ANNOTATION.test(key));
  if (keys[0] === undefined || keys.some((key) => KEYWORDS.includes(key))) return;
  const key = JSON.stringify(shorten(keys[0], 80));
  throw invalidSchema(
    `${key} is no keyword of JSON Schema, and any answer would fit. Write fields as {"type":"object","properties":{${key}:{"type":"string"}}}`,
  );
}

/** Rejects a schema that is nested too deeply, or that has an invalid value for a keyword. */
export function checkKeywords(schema: unknown, place = '#', depth = 1): void {
  if (typeof schema === 'boolean' && depth > 1) return;
  if (!isObject(schema)) throw invalidSchema(`${place} must be a schema object, such as {"type":"string"}`);
  if (depth > LIMITS.schemaDepth) {
    throw new JustPromptError(
      'limit',
      `The schema is nested beyond the limit of ${LIMITS.schemaDepth} levels: flatten it`,
    );
  }
  for (const [keywords, expected, isValid] of RULES) {
    const wrong = keywords.find((keyword) => schema[keyword] !== undefined && !isValid(schema[keyword]));
    if (wrong) throw invalidSchema(`${place}/${wrong} must be ${expected}`);
  }
  for (const sub of subschemasOf(schema)) checkKeywords(sub.schema, `${place}/${sub.path}`, depth + 1);
}

/** The error for an invalid schema. */
export function invalidSchema(cause: string): JustPromptError {
  return new JustPromptError('invalid_input', `The schema is not valid: ${cause}`);
}

/** Rewrites needless escapes such as `\-`, which most languages allow but JavaScript's Unicode mode rejects. */
export function unicodePattern(pattern: string): string {
  return pattern.replace(/\\(.)/gs, (whole, sign: string) =>
    /[-_ !"#%&',:;<=>@`~]/.test(sign) ? `\\x${sign.charCodeAt(0).toString(16)}` : whole,
  );
}

/** Whether a value is a regular expression that the validator can run. */
function isPattern(value: unknown): boolean {
  try {
    return typeof value === 'string' && new RegExp(unicodePattern(value), 'u').unicode;
  } catch {
    return false;
  }
}

function isNonEmptyArray(value: unknown): boolean {
  return Array.isArray(value) && value.length > 0;
}

function isStringArray(value: unknown): boolean {
  return Array.isArray(value) && value.every((name) => typeof name === 'string');
}
