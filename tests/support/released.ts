import { execFile, spawnSync } from 'node:child_process';
import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { once } from '../../scripts/test-models/cache.mjs';
import { needs } from './needs.js';
import { ROOT } from './paths.js';

const RELEASED_COMMIT = '6b89f861d868014379e11cf1a9fae18269bf50e0';

/** A `test` that needs the released commit, which a shallow clone doesn't have. */
export const releasedTest = needs(
  spawnSync('git', ['cat-file', '-e', RELEASED_COMMIT], { cwd: ROOT }).status === 0,
  `git has no commit ${RELEASED_COMMIT}: fetch the whole history`,
);

/**
 * Builds the released commit into `.cache/released` on first use, with the checkout's own dependencies. Gives the
 * folder of that package, and its executable.
 */
export async function buildReleased(): Promise<{ root: string; main: string }> {
  const root = join(ROOT, '.cache', 'released', RELEASED_COMMIT);
  await once(root, async (scratch: string) => {
    const [archive, cwd] = [join(scratch, 'source.tar'), join(scratch, 'package')];
    const exec = promisify(execFile);
    mkdirSync(cwd);
    await exec('git', ['archive', '--output', archive, RELEASED_COMMIT], { cwd: ROOT });
    await exec('tar', ['-xf', archive], { cwd });
    symlinkSync(join(ROOT, 'node_modules'), join(cwd, 'node_modules'), 'junction');
    await exec(process.execPath, ['scripts/build.mjs'], { cwd });
    return cwd;
  });
  return { root, main: join(root, 'dist', 'main.js') };
}
