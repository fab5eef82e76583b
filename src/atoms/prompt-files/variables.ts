import { describeErrors } from '../schema/describe-errors.js';
import { checkKeywords } from '../schema/keywords.js';
import { allSchemas, isObject } from '../schema/subschemas.js';
import { createValidator } from '../schema/validator.js';
import type { JsonSchema } from '../shared/data-types.js';
import { JustPromptError } from '../shared/errors.js';
import { compact, shorten } from '../shared/utils.js';
import { placeholderCheck } from '../templates/placeholders.js';
import type { Metadata } from './metadata.js';
import { readValue, wantsNumber } from './read-value.js';
import type { TemplateAnalysis } from './template-analysis.js';
import { readingsOf } from './typed-number.js';

/** The input variables of a prompt file. */
export interface Variables {
  /** An object schema: the file's own input schema, plus any other variables that the template uses. */
  schema: JsonSchema & { properties: Record<string, JsonSchema>; required: string[] };
  /** The names that may be missing when the template is rendered. */
  optional: Set<string>;
  /** Every name that the schema declares or the template uses. */
  known: Set<string>;
  /** Returns notes about unused values and doubtful placeholders. Throws if a value would clearly be lost. */
  notesOn(given: unknown): string[];
  /** Throws if the template was clearly meant to use one of these names, and does not. */
  checkUnused(names: string[]): void;
  /** Applies defaults and converts types. Throws an error that names each missing or invalid value. */
  read(given: unknown): Record<string, unknown>;
}

/** Formats names as a quoted, comma-separated list. */
export function quoted(names: string[]): string {
  return names.map((name) => JSON.stringify(name)).join(', ');
}

/** Works out a file's input from its front matter and its template. `label` names the file in messages. */
export async function variablesOf(
  label: string,
  { input, defaults }: Metadata,
  analysis: TemplateAnalysis,
): Promise<Variables> {
  if (input && input.type !== 'object') {
    throw new Error(
      'input.schema must list variables. If one is called "type", write it as "type: string, what it is"',
    );
  }
  const declared = (input?.properties ?? {}) as Record<string, JsonSchema>;
  // Extra properties are allowed, because batch rows have columns of their own, such as an id.
  const { additionalProperties: _, ...lenient } = input ?? {};
  checkKeywords(lenient);
  const validator = await createValidator(lenient);
  const all = Object.entries({ ...Object.fromEntries(analysis.properties), ...declared });
  const properties = Object.fromEntries(
    all.map(([name, schema]) => [
      name,
      Object.hasOwn(defaults, name) ? { ...schema, default: defaults[name] } : schema,
    ]),
  );
  const undeclared = [...analysis.required].filter((name) => !Object.hasOwn(declared, name));
  const required = [...((input?.required ?? []) as string[]), ...undeclared].filter(
    (name) => properties[name]?.default === undefined,
  );
  const fallbacks = compact(
    Object.fromEntries(Object.entries(properties).map(([name, schema]) => [name, schema.default])),
  );

  function read(given: unknown): Record<string, unknown> {
    if (!isObject(given ?? {})) throw new JustPromptError('invalid_input', `${label} takes an object of variables.`);
    const typed = Object.entries(given ?? {}).map(([name, value]) => [
      name,
      readValue(value, properties[name]) ?? undefined,
    ]);
    const values: Record<string, unknown> = { ...defaults, ...fallbacks, ...compact(Object.fromEntries(typed)) };
    const missing = required.filter((name) => !Object.hasOwn(values, name));
    if (missing.length > 0) {
      throw new JustPromptError('invalid_input', `${label} needs a value for ${quoted(missing)}.`);
    }
    const errors = input ? validator.errors(JSON.parse(JSON.stringify(values)), validator.root, true) : [];
    const problems = describeErrors(errors, '').map((fault) => {
      const [, name = ''] = /^\.(\w+): must be/.exec(fault) ?? [];
      const shown = name && ` (it is ${shorten(JSON.stringify(values[name]), 40)})`;
      const [one, other] = wantsNumber(properties[name]) ? readingsOf(String(values[name]), false) : [];
      const isAmbiguous = typeof values[name] === 'string' && other !== undefined;
      if (isAmbiguous) return `${name}: "${values[name]}" can mean ${one} or ${other}, so write it as one of those`;
      return fault.replace(/^\./, '').replace(', "null"', '') + shown;
    });
    for (const [name, { type }] of analysis.properties) {
      // Handlebars would silently skip a string where it expects a list.
      if (Object.hasOwn(declared, name) || !Array.isArray(type) || type.includes('string')) continue;
      if (values[name] !== undefined && typeof values[name] !== 'object')
        problems.push(`${name}: must be a JSON ${type[0]}`);
    }
    if (problems.length === 0) return values;
    throw new JustPromptError('invalid_input', `The values don't fit ${label}: ${problems.join('; ')}.`);
  }

  const known = new Set([...Object.keys(properties), ...analysis.mentioned]);
  const fields = allSchemas(lenient).flatMap((part) => (isObject(part.properties) ? Object.keys(part.properties) : []));
  const check = placeholderCheck(analysis.sources, label);
  const declaredNames = new Set([...fields, ...Object.keys(defaults)]);
  const hasBareHistory = analysis.sources.some(
    (source) => /\{\{\s*history\s*\}\}/.test(source) && !/\{\{~?#?\s*role\s/.test(source),
  );

  function notesOn(given: unknown): string[] {
    const notes = check(given, declaredNames);
    if (
      hasBareHistory &&
      !declaredNames.has('history') &&
      !required.includes('history') &&
      !('history' in Object(given))
    ) {
      notes.push(`${label} has {{history}} and no value for it, so that place is left empty.`);
    }
    const unused = Object.keys(given ?? {}).filter((name) => !known.has(name));
    return unused.length > 0 ? [...notes, `${label} has no use for ${shorten(quoted(unused), 200)}.`] : notes;
  }

  return {
    schema: { ...lenient, type: 'object', properties, required },
    optional: new Set(fields),
    known,
    notesOn,
    checkUnused: (names) => void check(Object.fromEntries(names.map((name) => [name, true])), declaredNames),
    read,
  };
}
