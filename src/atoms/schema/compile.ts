import { isDeepStrictEqual } from 'node:util';
import type { JsonSchema } from '../shared/data-types.js';
import { messageOf } from '../shared/errors.js';
import { describeErrors } from './describe-errors.js';
import { dropNulls } from './drop-nulls.js';
import { findJson } from './find-json.js';
import { checkIsSchema, checkKeywords } from './keywords.js';
import { allSchemas, isObject } from './subschemas.js';
import { createTimeLimit } from './time-limit.js';
import { createValidator, type Validator } from './validator.js';
import { toWire } from './wire.js';

/** The data in an answer, or the errors that the model must fix. */
type CheckResult = { data: unknown } | { errors: string[] };

type Candidate = [data: unknown, path: string];

const TOO_SLOW = 'Checking the reply took too long, as it can with a pattern that nests repeats, such as (a+)+';

/** A user's schema, prepared for sending to providers and for validating answers. */
export interface CompiledSchema {
  /** The schema that is sent to providers. Its root is always an object. */
  wire: JsonSchema;
  /** True if the user's schema was wrapped in an object, as the property `value`. */
  wrapped: boolean;
  /** Finds the JSON in a model's text and validates it against the user's own schema. Never throws. */
  check(text: string): CheckResult;
}

/** Compiles a schema. An unusable schema is refused here, before any request is paid for. */
export async function compileSchema(schema: JsonSchema): Promise<CompiledSchema> {
  checkKeywords(schema);
  checkIsSchema(schema);
  const validator = await createValidator(schema);
  const { wire, wrapped } = toWire(schema);
  const hasOwnValue = allSchemas(schema).some((part) => isObject(part.properties) && 'value' in part.properties);

  /** Lists the ways to read a value, most likely first, because a model may omit the `value` wrapper. */
  const candidatesOf = (value: unknown): Candidate[] => {
    const whole: Candidate = [value, '$'];
    if (!wrapped || !isObject(value) || !('value' in value)) return [whole];
    const inner: Candidate = [value.value, '$.value'];
    if (Object.keys(value).length > 1) return [whole, inner];
    // The wrapper is normally not a candidate, because a schema without `type` would accept it whatever it contains.
    return hasOwnValue ? [inner, whole] : [inner];
  };

  /** Returns the first valid candidate, or else the errors of the most likely one. */
  const check = (text: string): CheckResult => {
    const { values, parseError } = findJson(text);
    let first: CheckResult | undefined;
    for (const value of values) {
      // Small models repeat the schema before they answer, and a lenient schema would accept that copy as data.
      if (isObject(value) && value.properties && isDeepStrictEqual(value, wire)) {
        if (values.length === 1) return { errors: ['The reply repeats the schema: give data that fits it'] };
        continue;
      }
      for (const [data, root] of candidatesOf(value)) {
        const checked = validateValue(validator, data, root);
        if ('data' in checked) return checked;
        first ??= checked;
      }
    }
    return first ?? { errors: [parseError ? `The reply is not valid JSON: ${parseError}` : 'The reply holds no JSON'] };
  };

  const withTimeLimit = createTimeLimit(schema);
  return { wire, wrapped, check: (text) => withTimeLimit(text.length, () => check(text)) ?? { errors: [TOO_SLOW] } };
}

/** Validates a value. If that fails, it tries again without the nulls that a provider's strict mode adds. */
function validateValue(validator: Validator, value: unknown, root: string): CheckResult {
  try {
    if (validator.errors(value, validator.root).length === 0) return { data: value };
    const data = dropNulls(value, validator);
    const first = validator.errors(data, validator.root);
    return first.length === 0 ? { data } : { errors: describeErrors(allErrors(validator, data) ?? first, root) };
  } catch (error) {
    // The library overflows the stack on data that is nested thousands deep.
    return { errors: [`${root}: can't be checked (${messageOf(error)}); give simpler JSON`] };
  }
}

/** Lists every error, so that one repair can fix them all. Returns undefined if there are too many for the library. */
function allErrors(validator: Validator, data: unknown): ReturnType<Validator['errors']> | undefined {
  try {
    return validator.errors(data, validator.root, true);
  } catch {
    return undefined;
  }
}
