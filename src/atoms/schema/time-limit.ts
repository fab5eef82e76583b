import { createContext, Script } from 'node:vm';
import type { JsonSchema } from '../shared/data-types.js';
import { codeOf } from '../shared/errors.js';
import { LIMITS } from '../shared/limits.js';

/** Keywords with which a short schema and a short answer can take hours. */
const SLOW_KEYWORDS = /"(?:pattern|patternProperties|format|uniqueItems|\$ref|\$recursiveRef)":/;
/** Without those, the work is bounded by the two lengths multiplied, and this much of it is over at once. */
const MAX_UNTIMED_WORK = 1e6;
/** What is left to a schema that has run out of time once: a run's every slot and repair would hold the process again. */
const REDUCED_TIMEOUT_MS = 50;

/** Runs the check of a text of some length, and gives nothing if it ran out of time. */
type TimeLimit = <T>(length: number, check: () => T) => T | undefined;

/** Bounds a schema's checks, during which the process serves nobody. Only `vm` can stop a regular expression midway. */
export function createTimeLimit(schema: JsonSchema): TimeLimit {
  const json = JSON.stringify(schema);
  const mayBeSlow = SLOW_KEYWORDS.test(json);
  let allowedMs: number = LIMITS.schemaCheckMs;
  let scope: { check?: () => unknown } | undefined;
  return (length, check) => {
    // The watch costs a thread.
    if (!mayBeSlow && json.length * length < MAX_UNTIMED_WORK) return check();
    scope ??= createContext({});
    scope.check = check;
    try {
      const timeout = allowedMs + Math.floor((length / 2 ** 20) * LIMITS.schemaCheckMs);
      return new Script('check()').runInContext(scope, { timeout });
    } catch (error) {
      if (codeOf(error) !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error;
      allowedMs = REDUCED_TIMEOUT_MS;
      return undefined;
    } finally {
      scope.check = undefined;
    }
  };
}
