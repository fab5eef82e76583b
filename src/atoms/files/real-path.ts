import { lstat, readlink, realpath } from 'node:fs/promises';
import path from 'node:path';
import { JustPromptError } from '../shared/errors.js';

const MAX_SYMLINKS = 40;

/** Whether a path exists. A dangling link counts as existing. */
export function exists(target: string): Promise<boolean> {
  return lstat(target).then(
    () => true,
    () => false,
  );
}

/** Follows every link in an absolute path. Unlike `realpath`, it works for a path that does not exist yet. */
export async function realPathOf(target: string, followed = { links: 0 }): Promise<string> {
  const real = await realpath(target).catch(() => undefined);
  if (real !== undefined || path.dirname(target) === target) return real ?? target;
  const parent = await realPathOf(path.dirname(target), followed);
  const own = path.join(parent, path.basename(target));
  const link = await readlink(own).catch(() => undefined);
  if (link === undefined) return own;
  if (++followed.links > MAX_SYMLINKS) {
    throw new JustPromptError('invalid_input', `${target} is a link that leads back to itself: name the real file`);
  }
  return realPathOf(path.resolve(parent, link), followed);
}
