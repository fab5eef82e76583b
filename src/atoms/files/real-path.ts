import { lstat, readlink, realpath } from 'node:fs/promises';
import path from 'node:path';
import { JustPromptError } from '../shared/errors.js';

const MAX_SYMLINKS = 40;

/** Whether anything has this name, a dangling link included. */
export function exists(target: string): Promise<boolean> {
  return lstat(target).then(
    () => true,
    () => false,
  );
}

/** Where an absolute path leads once every link is followed, even if nothing is there yet. */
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
