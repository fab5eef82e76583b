import path from 'node:path';
import { isInside } from './path-forms.js';
import { realPathOf } from './real-path.js';
import type { FileAccess } from './types.js';

/** The state folder's subfolders that hold what callers asked and were told. Each may be a link to another disk. */
const PRIVATE_FOLDERS = ['answers', 'plans'];

/**
 * Returns a test of whether a real path is closed to the caller because it belongs to the state folder. For a remote
 * caller all of that folder is closed, except for `models` and any other subfolder that `--allow-dir` names.
 */
export async function closedStatePaths(access: FileAccess): Promise<(real: string) => boolean> {
  if (!access.confined) return () => false;
  const home = await realPathOf(access.home);
  const resolveAll = (folders: string[]) => Promise.all(folders.map((each) => realPathOf(path.resolve(home, each))));
  const closed = await resolveAll(PRIVATE_FOLDERS);
  const open = (await resolveAll(['models', ...access.allowDirs])).filter((folder) => !isInside(folder, home));
  return (real) =>
    closed.some((folder) => isInside(folder, real)) ||
    (isInside(home, real) && !open.some((folder) => isInside(folder, real)));
}
