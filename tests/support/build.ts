import { execFileSync } from 'node:child_process';
import { ROOT } from './paths.js';

/** Builds the bundle, so that any one test file runs against today's source. */
export default function build(): void {
  execFileSync(process.execPath, ['scripts/build.mjs', '--no-types'], { cwd: ROOT, stdio: 'inherit' });
}
