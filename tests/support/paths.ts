import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** The checkout. */
export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** The built executable. Unit tests have no build, so theirs is a path that says so, never an old one. */
export const MAIN = process.env.JUST_PROMPT_TEST_UNIT
  ? join(ROOT, 'unit-tests-have-no-build--name-the-file-.slow.test.ts')
  : join(ROOT, 'dist', 'main.js');

/** The Node that runs the product under test. */
export const NODE = process.env.JUST_PROMPT_TEST_NODE || process.execPath;
