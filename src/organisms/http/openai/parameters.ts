import type * as z from 'zod';
import { shorten } from '../../../atoms/shared/utils.js';
import { HttpError } from '../errors.js';

/** Describes an OpenAI parameter that is never forwarded to a provider. */
export interface UnsupportedParameter {
  /** Values, as JSON, that match the default behaviour and are silently accepted. */
  noOpValues?: string[];
  /**
   * If set, the parameter is rejected with this advice, because ignoring it would change the answer. Otherwise it is
   * ignored with a note.
   */
  advice?: string;
}

/** The advice for an unsupported parameter that has no alternative. */
export const LEAVE_OUT = 'Leave it out.';

/** This allows the deepest permitted schema, and is far below the depth that would overflow the stack. */
const MAX_DEPTH = 128;

/** Whether a JSON value is nested more than `levels` deep. */
function deeperThan(value: unknown, levels: number): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return levels === 0 || Object.values(value).some((inner) => deeperThan(inner, levels - 1));
}

/** Creates the 400 error for an invalid parameter. */
export function invalidParameter(param: string, problem: string, code = 'invalid_value'): HttpError {
  return new HttpError(400, `"${shorten(param, 100)}" ${problem}`, { param, code });
}

/** Picks the issue to report. For a union, it comes from the alternative that the value came closest to matching. */
function closestIssue(issue: z.core.$ZodIssue): { path: PropertyKey[]; message: string } {
  const inner = issue.code === 'invalid_union' ? issue.errors.flat().map(closestIssue) : [];
  const [best] = inner.sort((one, other) => other.path.length - one.path.length);
  return { path: [...issue.path, ...(best?.path ?? [])], message: (best ?? issue).message };
}

/** Validates a request. Every parameter is used, rejected or mentioned in a note. Null counts as absent. */
export function readParameters<Schema extends z.ZodObject>(
  body: Record<string, unknown>,
  schema: Schema,
  unsupported: Record<string, UnsupportedParameter>,
  notes: string[],
): z.infer<Schema> {
  const given: Record<string, unknown> = {};
  for (const [name, value] of Object.entries(body)) {
    if (value === null) continue;
    if (deeperThan(value, MAX_DEPTH)) throw invalidParameter(name, `is nested beyond ${MAX_DEPTH} levels. Flatten it.`);
    if (Object.hasOwn(schema.shape, name)) given[name] = value;
    else if (Object.hasOwn(unsupported, name)) {
      const { noOpValues, advice } = unsupported[name] as UnsupportedParameter;
      if (noOpValues?.includes(JSON.stringify(value))) continue;
      if (advice) throw invalidParameter(name, `is not supported here. ${advice}`, 'unsupported_parameter');
      notes.push(`"${name}" was not passed on to the provider.`);
    } else {
      const known = Object.keys(schema.shape).join(', ');
      throw invalidParameter(name, `is not a parameter of this route, which takes: ${known}.`, 'unknown_parameter');
    }
  }
  const read = schema.safeParse(given);
  if (read.success) return read.data;
  const { path, message } = closestIssue(read.error.issues[0] as z.core.$ZodIssue);
  const param = path.map((step) => (typeof step === 'number' ? `[${step}]` : `.${String(step)}`)).join('');
  throw invalidParameter(param.slice(1), `is not valid. ${message}.`);
}
