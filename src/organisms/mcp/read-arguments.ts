import { JustPromptError } from '../../atoms/shared/errors.js';
import { shorten } from '../../atoms/shared/utils.js';
import type { ArgumentsOf, ArgumentTypes, Parameters } from './types.js';

/** Arguments that a client adds for its own use. Gemini CLI orders its calls with this one. */
const CLIENT_ARGUMENTS = ['wait_for_previous'];

/** Parses a value that a client sent as JSON inside a string. Any other value is returned unchanged. */
function parseIfJson(value: unknown): unknown {
  // The first character is checked before parsing, because a failed parse is slow.
  if (typeof value !== 'string' || !/^\s*[-\d[{"tfn]/i.test(value)) return value;
  try {
    return JSON.parse(
      /^\s*(true|false|null|none)\s*$/i.test(value) ? value.toLowerCase().replace('none', 'null') : value,
    );
  } catch {
    return value;
  }
}

/** Reads a list of strings from an array, a JSON string or a single string. */
function readStrings(value: unknown): string[] | undefined {
  const read = parseIfJson(value);
  const list = Array.isArray(read) ? read : [value];
  return list.every((each) => typeof each === 'string') ? list : undefined;
}

/** Creates a reader that parses any JSON string, and returns the value only if it passes the test. */
function readIf<T>(test: (value: unknown) => boolean): (value: unknown) => T | undefined {
  return (value) => [parseIfJson(value)].find(test) as T | undefined;
}

const READERS: {
  [Type in keyof ArgumentTypes]: [wanted: string, read: (value: unknown) => ArgumentTypes[Type] | undefined];
} = {
  string: ['a string', (value) => (typeof value === 'object' ? undefined : String(value))],
  integer: ['a whole number, 0 or more', readIf((value) => Number.isSafeInteger(value) && Number(value) >= 0)],
  number: ['a number', readIf(Number.isFinite)],
  boolean: ['true or false', readIf((value) => typeof value === 'boolean')],
  object: ['a JSON object', readIf((value) => typeof value === 'object' && !Array.isArray(value))],
  strings: ['an array of strings', readStrings],
  any: ['a value', (value) => value],
  models: [
    'an array of provider:model strings',
    (value) =>
      readStrings(value)
        // Agents also send a list in Python's notation, or with no quotes at all.
        ?.flatMap((each) => each.replace(/^\s*\[(.*)\]\s*$/s, '$1').split(','))
        .map((each) => each.trim().replace(/^(["'])(.*)\1$/s, '$2'))
        .filter(Boolean),
  ],
};

/** Whether an argument counts as omitted. Some clients send null or an empty string for those. */
function isAbsent(value: unknown, type: keyof ArgumentTypes): boolean {
  const isText = type === 'string' || type === 'any';
  return value === undefined || value === null || value === '' || (!isText && parseIfJson(value) === null);
}

/** Converts a call's arguments to their declared types, and lists the names that the tool doesn't know. */
export function readArguments(parameters: Parameters, given: Record<string, unknown>) {
  const input: ArgumentsOf<Parameters> = {};
  const declared = Object.entries(parameters);
  const unknown = Object.keys(given).filter(
    (name) =>
      !CLIENT_ARGUMENTS.includes(name) &&
      !Object.hasOwn(parameters, name) &&
      !declared.some(([, { aliases }]) => aliases?.includes(name)),
  );
  for (const [name, { type, required, aliases }] of declared) {
    const used = isAbsent(given[name], type) ? aliases?.find((each) => !isAbsent(given[each], type)) : name;
    const value = used === undefined ? undefined : given[used];
    const [wanted, read] = READERS[type];
    if (value === undefined) {
      if (!required) continue;
      const unknownHint = unknown.length > 0 ? ` This tool doesn't take: ${shorten(unknown.join(', '), 200)}.` : '';
      throw new JustPromptError('invalid_input', `"${name}" is missing or empty: give ${wanted}.${unknownHint}`);
    }
    input[name] = read(value);
    if (input[name] === undefined) {
      throw new JustPromptError('invalid_input', `"${name}" is ${shorten(JSON.stringify(value), 80)}: give ${wanted}.`);
    }
  }
  return { input, unknown };
}
