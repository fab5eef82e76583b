import { chmod, link, mkdir, rename, rm, stat, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { codeOf } from '../shared/errors.js';
import { exists } from './real-path.js';

/**
 * Returns a unique temporary path in a folder. It is hidden, so that nobody mistakes it for an answer if a crash leaves
 * it behind.
 */
export function temporaryPath(folder: string): string {
  return path.join(folder, `.just-prompt-${process.pid}-${Math.random().toString(36).slice(2)}.tmp`);
}

/**
 * Replaces a file in one step, making its folder if need be. The file keeps its permissions unless `mode` is given.
 * A link at that name is replaced, not followed.
 */
export async function writeAtomic(
  target: string,
  data: string | Uint8Array,
  options: { mode?: number } = {},
): Promise<void> {
  const folder = path.dirname(target);
  await mkdir(folder, { recursive: true, mode: options.mode === 0o600 ? 0o700 : undefined });
  const before = await stat(target).catch(() => undefined);
  const mode = options.mode ?? (before && before.mode & 0o777);
  const temporary = temporaryPath(folder);
  try {
    await writeFile(temporary, data, { flag: 'wx', mode, flush: true });
    // The umask may have changed the mode. Errors are ignored, because some file systems have no modes.
    if (mode !== undefined) await chmod(temporary, mode).catch(() => {});
    await rename(temporary, target);
  } catch (error) {
    await rm(temporary, { force: true });
    throw error;
  }
}

/**
 * Moves a finished file to its final name, or returns false if that name exists. The caller must remove the temporary
 * file.
 */
export async function moveIfAbsent(temporary: string, target: string, hardLink = link): Promise<boolean> {
  try {
    await hardLink(temporary, target);
  } catch (error) {
    // FAT and some network drives have no hard links, and Node has no rename that refuses to replace.
    if (codeOf(error) === 'EEXIST' || (await exists(target))) return false;
    await rename(temporary, target);
  }
  return true;
}
