import { existsSync } from 'node:fs';
import { toolPath as cachedPath } from '../../scripts/test-tools/tools.mjs';
import { needs } from './needs.js';

/** The programs that the system provides, and the variable that names each. */
const VARIABLES = { node22: 'JUST_PROMPT_TEST_NODE22', node24: 'JUST_PROMPT_TEST_NODE24' };

/** The program of another Node, or of a tool of `scripts/test-tools/tools.mjs`. */
export function toolPath(name: string): string {
  return name in VARIABLES ? (process.env[VARIABLES[name]] ?? '') : cachedPath(name);
}

/** `test`, where these tools are there. */
export function needsTools(...names: string[]) {
  const reasons = names
    .filter((name) => !existsSync(toolPath(name)))
    .map((name) =>
      name in VARIABLES
        ? `${VARIABLES[name]} names no program`
        : `${name} is not cached: run \`node scripts/fetch-test-tools.mjs\``,
    );
  return needs(reasons.length === 0, reasons.join('; '));
}
