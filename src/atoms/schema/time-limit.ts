import { createContext, Script } from 'node:vm';
import type { JsonSchema } from '../shared/data-types.js';
import { codeOf } from '../shared/errors.js';
import { LIMITS } from '../shared/limits.js';

/** With these keywords, validating even a short answer against a short schema can take hours. */
const SLOW_KEYWORDS = /"(?:pattern|patternProperties|format|uniqueItems|\$ref|\$recursiveRef)":/;
/**
 * Without those keywords, the work is at most the schema's length times the answer's. Below this much, no timeout is
 * needed.
 */
const MAX_UNTIMED_WORK = 1e6;
/**
 * The timeout after a schema has timed out once. Otherwise every slot and every repair would block the process for the
 * full time.
 */
const REDUCED_TIMEOUT_MS = 50;

/** Runs a check on a text of the given length. Returns undefined if the check times out. */
type TimeLimit = <T>(length: number, check: () => T) => T | undefined;

/**
 * Limits how long validation may block the process. It uses `vm`, because nothing else can interrupt a regular
 * expression.
 */
export function createTimeLimit(schema: JsonSchema): TimeLimit {
  const json = JSON.stringify(schema);
  const mayBeSlow = SLOW_KEYWORDS.test(json);
  let timeoutMs: number = LIMITS.schemaCheckMs;
  let scope: { check?: () => unknown } | undefined;
  return (length, check) => {
    // A `vm` timeout starts a thread, so cheap checks run without one.
    if (!mayBeSlow && json.length * length < MAX_UNTIMED_WORK) return check();
    scope ??= createContext({});
    scope.check = check;
    try {
      const timeout = timeoutMs + Math.floor((length / 2 ** 20) * LIMITS.schemaCheckMs);
      return new Script('check()').runInContext(scope, { timeout });
    } catch (error) {
      if (codeOf(error) !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error;
      timeoutMs = REDUCED_TIMEOUT_MS;
      return undefined;
    } finally {
      scope.check = undefined;
    }
  };
}
