import { JustPromptError } from './errors.js';

/** Whether a value is an object, excluding arrays and promises. */
function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof Promise);
}

const isText = (value: unknown) => typeof value === 'string';

/** Each kind of field, with its description for error messages and its type check. */
const KINDS = {
  any: ['anything', () => true],
  text: ['a string', isText],
  texts: ['an array of strings', (value) => Array.isArray(value) && value.every(isText)],
  number: ['a number', (value) => typeof value === 'number'],
  boolean: ['true or false', (value) => typeof value === 'boolean'],
  list: ['an array', Array.isArray],
  object: ['an object', isRecord],
  writable: ['an object that can be changed, such as {}', (value) => isRecord(value) && !Object.isFrozen(value)],
  function: ['a function', (value) => typeof value === 'function'],
  signal: ["an AbortSignal, such as a controller's .signal", (value) => isRecord(value) && 'aborted' in value],
  jsonSchema: [
    'plain JSON Schema, such as z.toJSONSchema() gives; llmFunction takes the schemas of libraries',
    (value) => isRecord(value) && [Object.prototype, null].includes(Object.getPrototypeOf(value)),
  ],
} satisfies Record<string, [wanted: string, fits: (value: unknown) => boolean]>;

/** Maps each field of a type to the kind of value that it holds. */
export type Fields<Type> = Record<keyof Type, keyof typeof KINDS>;

/** Throws if a value is not of the given kind. */
export function checkValue(name: string, value: unknown, kind: keyof typeof KINDS): void {
  const [wanted, fits] = KINDS[kind];
  if (fits(value)) return;
  const problem =
    value instanceof Promise ? 'a promise: await it, and give' : `${value === undefined ? 'missing' : 'wrong'}: give`;
  throw new JustPromptError('invalid_input', `${name} is ${problem} ${wanted}.`);
}

/**
 * Checks at run time what TypeScript would check, for callers in plain JavaScript. Silently ignoring a misspelt field
 * could send a prompt to the wrong provider, or leave an answer unvalidated.
 */
export function checkFields<Type>(
  owner: string,
  given: Type,
  fields: NoInfer<Fields<Type>>,
  required: readonly NoInfer<keyof Type>[] = [],
): Type {
  const known = Object.keys(fields) as (keyof Type & string)[];
  if (!isRecord(given)) {
    throw new JustPromptError(
      'invalid_input',
      `${owner} takes an object: give { ${known.slice(0, 2).join(', ')}, … }.`,
    );
  }
  const unknown = Object.keys(given).find((name) => given[name] !== undefined && !Object.hasOwn(fields, name));
  if (unknown) {
    throw new JustPromptError('invalid_input', `${owner} takes no "${unknown}". Use one of: ${known.join(', ')}.`);
  }
  for (const name of known) {
    if (given[name] !== undefined || required.includes(name))
      checkValue(`${owner}: ${name}`, given[name], fields[name]);
  }
  return given;
}
