import { JustPromptError } from '../shared/errors.js';
import { LIMITS } from '../shared/limits.js';
import { shorten } from '../shared/utils.js';
import { isObject, LIST_KEYWORDS, MAP_KEYWORDS, SINGLE_KEYWORDS, subschemasOf } from './subschemas.js';

const TYPES: unknown[] = ['object', 'array', 'string', 'number', 'integer', 'boolean', 'null'];

/** Keywords, what their values must be, and the test for it. */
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

/** The keywords that describe a value and ask nothing of it; so do all that start with `x-`, and most with `$`. */
const ANNOTATION = /^(?:\$(?!ref$)|x-|(?:title|description|default|examples|deprecated|readOnly|writeOnly)$)/;
const KEYWORDS = [...RULES.flatMap(([keywords]) => keywords), ...SINGLE_KEYWORDS, 'items', 'const'];

/** Refuses a list of fields, an example or a provider's wrapper in a schema's place: any answer would fit it. */
export function checkIsSchema(schema: object): void {
  const keys = Object.keys(schema).filter((key) => !ANNOTATION.test(key));
  if (keys[0] === undefined || keys.some((key) => KEYWORDS.includes(key))) return;
  const key = JSON.stringify(shorten(keys[0], 80));
  throw invalidSchema(
    `${key} is no keyword of JSON Schema, and any answer would fit. Write fields as {"type":"object","properties":{${key}:{"type":"string"}}}`,
  );
}

/** Refuses a schema that is nested too deeply, or in which a keyword has a value that it can't have. */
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

/** The refusal of a schema. */
export function invalidSchema(cause: string): JustPromptError {
  return new JustPromptError('invalid_input', `The schema is not valid: ${cause}`);
}

/** A pattern without needless escapes such as `\-`, which most languages allow and JavaScript's Unicode mode refuses. */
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

/** Whether a value is a list with something in it. */
function isNonEmptyArray(value: unknown): boolean {
  return Array.isArray(value) && value.length > 0;
}

/** Whether a value is a list of strings. */
function isStringArray(value: unknown): boolean {
  return Array.isArray(value) && value.every((name) => typeof name === 'string');
}
