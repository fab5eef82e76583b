import type { JsonSchema } from '../shared/data-types.js';
import { allSchemas, isObject, referencedBy } from './subschemas.js';

/** Marks the strings that stand for a `Date`, as opposed to those that a schema wants as ISO text. */
const MARK = 'x-date';
const DATE = { type: 'string', [MARK]: true };
const ISO_DATE = /^(\d{4}-\d\d-\d\d)(?:[Tt ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)([Zz]|[+-]\d\d:?\d\d)?)?$/;
const LEFT_OUT = Symbol('left out');

interface ZodSite {
  zodSchema: { _zod: { def: { type: string } } };
  jsonSchema: JsonSchema;
}

const isZodDate = ({ zodSchema }: ZodSite) => zodSchema._zod.def.type === 'date';

/** The `libraryOptions` with which zod and ArkType write a `Date` as a marked string. */
export const DATE_OPTIONS = {
  unrepresentable: (site: ZodSite) => (isZodDate(site) ? 'any' : 'throw'),
  override: (site: ZodSite) => void (isZodDate(site) && Object.assign(site.jsonSchema, DATE)),
  fallback: { date: ({ base }: { base: JsonSchema }) => ({ ...base, ...DATE }) },
};

/** Whether a schema that was written with `DATE_OPTIONS` has any date. */
export function hasDates(marked: JsonSchema): boolean {
  return allSchemas(marked).some((part) => part[MARK]);
}

function replaceMarks(marked: JsonSchema, keywords: JsonSchema): JsonSchema {
  const copy = structuredClone(marked);
  for (const part of allSchemas(copy).filter((each) => each[MARK])) delete Object.assign(part, keywords)[MARK];
  return copy;
}

/** The schema that a model is shown, in which each date is a `date-time`. */
export function withDateFormats(marked: JsonSchema): JsonSchema {
  return replaceMarks(marked, { format: 'date-time' });
}

/** The schema that an answer is checked against. Models often leave out the time or the zone, so that is allowed. */
export function withDatePatterns(marked: JsonSchema): JsonSchema {
  return replaceMarks(marked, { pattern: ISO_DATE.source });
}

/** Reads an ISO date. Without a zone it is in UTC, so that the value doesn't depend on the machine. */
function parseDate(text: string, needsZone: boolean): Date | undefined {
  const [, day, time = '00:00', zone] = ISO_DATE.exec(text) ?? [];
  if (!day || (needsZone && !zone)) return undefined;
  const date = new Date(`${day}T${time}${zone?.toUpperCase() ?? 'Z'}`);
  // JavaScript would turn 30 February into a day in March.
  return !Number.isNaN(date.getTime()) && new Date(day).toISOString().startsWith(day) ? date : undefined;
}

function listOf(value: unknown): unknown[] {
  return value === undefined ? [] : [value].flat();
}

function typesOf(value: unknown): string[] {
  if (value === null) return ['null'];
  if (Array.isArray(value)) return ['array'];
  return Number.isInteger(value) ? ['integer', 'number'] : [typeof value];
}

/** Pairs each item or field of a value with its schema. */
function membersOf(value: unknown, schema: JsonSchema): [key: string, value: unknown, schema: unknown][] {
  if (Array.isArray(value))
    return value.map((item, index) => [String(index), item, listOf(schema.prefixItems)[index] ?? schema.items]);
  if (!isObject(value) || Object.getPrototypeOf(value) !== Object.prototype) return [];
  const listed = new Map(Object.entries(isObject(schema.properties) ? schema.properties : {}));
  return Object.entries(value).map(([name, field]) => [name, field, listed.get(name) ?? schema.additionalProperties]);
}

/**
 * Copies data with a `Date` for each string that the schema marks. In `partial` data, a date that may still be growing
 * is left out.
 */
export function reviveDates(data: unknown, root: JsonSchema, partial = false): unknown {
  /** Whether a value has the shape of one branch of a union. The schema's library does the real validation. */
  const fits = (value: unknown, schema: unknown): boolean => {
    if (!isObject(schema)) return schema !== false;
    if (schema[MARK]) return typeof value === 'string' && (partial || ISO_DATE.test(value));
    const allowed = 'const' in schema ? [schema.const] : schema.enum;
    if (Array.isArray(allowed) && !allowed.includes(value)) return false;
    if (schema.type && !typesOf(value).some((type) => listOf(schema.type).includes(type))) return false;
    if (!partial && isObject(value) && listOf(schema.required).some((name) => !(String(name) in value))) return false;
    const branches = listOf(schema.anyOf ?? schema.oneOf);
    return (
      fits(value, referencedBy(schema, root)) &&
      (branches.length === 0 || branches.some((branch) => fits(value, branch))) &&
      membersOf(value, schema).every(([, member, own]) => fits(member, own))
    );
  };

  const revive = (value: unknown, schema: unknown): unknown => {
    if (!isObject(schema)) return value;
    if (schema[MARK] && typeof value === 'string') return parseDate(value, partial) ?? (partial ? LEFT_OUT : value);
    const branch = listOf(schema.anyOf ?? schema.oneOf).find((each) => fits(value, each));
    const result = [referencedBy(schema, root), branch, ...listOf(schema.allOf)].reduce(revive, value);
    const members = membersOf(result, schema).map(([key, member, own]) => [key, revive(member, own)] as const);
    if (members.length === 0) return result;
    const kept = members.filter(([, member]) => member !== LEFT_OUT);
    return Array.isArray(result) ? kept.map(([, item]) => item) : Object.fromEntries(kept);
  };

  const revived = revive(data, root);
  return revived === LEFT_OUT ? undefined : revived;
}
