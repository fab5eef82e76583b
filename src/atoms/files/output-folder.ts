import { access as checkAccess, constants, mkdir, rm, stat, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { codeOf, JustPromptError, messageOf } from '../shared/errors.js';
import { checkAllowed } from './guard.js';
import { exists } from './real-path.js';
import { resolveOutput } from './resolve.js';
import type { FileAccess } from './types.js';
import { temporaryPath } from './write-atomic.js';

const CAUSES: Record<string, string> = {
  EACCES: 'permission is denied',
  EPERM: 'permission is denied',
  EROFS: 'the disk is read-only',
  ENOSPC: 'the disk is full',
  EDQUOT: 'the disk quota is used up',
  EEXIST: 'it is a file, not a folder',
  ENOTDIR: 'a part of that path is a file',
};

/** Creates the output folder and checks that it is writable, so that nobody pays for answers that can't be saved. */
export async function prepareFolder(
  access: FileAccess,
  dir: string,
  inputPath?: string,
): Promise<{ path: string; notes: string[] }> {
  const named = await resolveOutput(access, dir, inputPath);
  const folder = await checkAllowed(access, named.path);
  const probe = temporaryPath(folder);
  try {
    // Node's recursive mkdir never returns under /proc.
    if (folder.startsWith('/proc/')) throw new Error('it belongs to the system');
    await mkdir(folder, { recursive: true });
    // The probe writes a byte, because creating an empty file can succeed on a full disk.
    await writeFile(probe, '.', { flag: 'wx' });
  } catch (error) {
    throw writeError(folder, error);
  } finally {
    await rm(probe, { force: true }).catch(() => {});
  }
  return { path: folder, notes: named.notes };
}

/** Like `prepareFolder`, but it only looks: nothing is created or written. */
export async function checkFolder(
  access: FileAccess,
  dir: string,
  inputPath?: string,
): Promise<{ path: string; notes: string[] }> {
  const named = await resolveOutput(access, dir, inputPath);
  const folder = await checkAllowed(access, named.path);
  let nearest = folder;
  while (path.dirname(nearest) !== nearest && !(await exists(nearest))) nearest = path.dirname(nearest);
  try {
    if (!(await stat(nearest)).isDirectory()) {
      throw Object.assign(new Error('Not a folder'), { code: nearest === folder ? 'EEXIST' : 'ENOTDIR' });
    }
    await checkAccess(nearest, constants.W_OK);
  } catch (error) {
    throw writeError(folder, error);
  }
  return { path: folder, notes: named.notes };
}

/** Converts a system error from writing to a folder into an error that tells the user what to do. */
export function writeError(folder: string, cause: unknown): JustPromptError {
  if (cause instanceof JustPromptError) return cause;
  const code = codeOf(cause) ?? '';
  const message = `Can't write to ${folder} (${CAUSES[code] ?? messageOf(cause)}): choose another output folder`;
  return new JustPromptError(code === 'EEXIST' || code === 'ENOTDIR' ? 'invalid_input' : 'denied', message, { cause });
}
