import { readdir } from 'node:fs/promises';
import path from 'node:path';
import { JustPromptError } from '../shared/errors.js';
import { checkFileAccessEnabled, checkSendable, isAllowed } from './guard.js';
import { cleanPath, foldLookalikes, isSystemFolder } from './path-forms.js';
import { exists, realPathOf } from './real-path.js';
import type { FileAccess } from './types.js';

/** An argument longer than this is not a path: the caller has probably passed a file's content by mistake. */
const MAX_PATH_LENGTH = 4096;

/**
 * An absolute path that the guard has not checked yet. It has a note if it was resolved against another folder than the
 * working one.
 */
interface Resolved {
  path: string;
  notes: string[];
}

/**
 * Resolves a path that the user typed to its real path, and checks that the file may be sent to a model. It need not
 * exist.
 */
export async function checkReadable(access: FileAccess, typed: string): Promise<string> {
  return checkSendable(access, (await resolveInput(access, typed)).path);
}

/** Resolves a typed path to the first interpretation that exists on disk, or else to the most likely one. */
export async function resolveInput(access: FileAccess, typed: string): Promise<Resolved> {
  const clean = checkAndCleanPath(access, typed);
  const starts = path.isAbsolute(clean) ? [access.cwd] : await baseFolders(access, clean);
  for (const start of new Set([...starts, access.cwd])) {
    // A name may really hold quotes, a backslash or a trailing space.
    for (const form of new Set([clean, typed])) {
      const found = await matchSpellingOnDisk(path.resolve(start, form));
      if (await exists(found)) return { path: found, notes: baseFolderNotes(access, clean, start) };
    }
  }
  return resolveFromFolder(access, clean, starts[0]);
}

/** Resolves a typed output folder. As a last resort, a relative one is resolved against the folder of `inputPath`. */
export async function resolveOutput(access: FileAccess, typed: string, inputPath?: string): Promise<Resolved> {
  const clean = checkAndCleanPath(access, typed.trim() === '' ? '.' : typed);
  const [start] = path.isAbsolute(clean) ? [access.cwd] : await baseFolders(access, clean);
  return resolveFromFolder(access, clean, start ?? (inputPath && path.dirname(inputPath)));
}

/** The clean form of a path, once it is clear that it is one and that the disk may be looked at. */
function checkAndCleanPath(access: FileAccess, typed: string): string {
  checkFileAccessEnabled(access);
  if (typed.length > MAX_PATH_LENGTH) {
    throw new JustPromptError(
      'invalid_input',
      `${typed.length} characters are too many for a path: give a file's path, not its content`,
    );
  }
  return cleanPath(typed, access.userHome);
}

/** The folders that a relative path may be resolved against, best first. */
async function baseFolders(access: FileAccess, relative: string): Promise<string[]> {
  const isPathAllowed = async (target: string) => isAllowed(access, await realPathOf(target));
  if (!isSystemFolder(access.cwd)) {
    if ((await isPathAllowed(access.cwd)) || (await isPathAllowed(path.resolve(access.cwd, relative))))
      return [access.cwd];
  }
  const folders = [...access.allowDirs];
  // If the client fails to list its project folders, we carry on without them.
  for (const project of (await access.projectDirs?.().catch(() => [])) ?? []) {
    if (!isSystemFolder(project) && (await isPathAllowed(project))) folders.push(project);
  }
  return folders;
}

/** Resolves a path against its base folder, and throws if there is no usable one. */
async function resolveFromFolder(access: FileAccess, clean: string, start: string | undefined): Promise<Resolved> {
  if (!start) {
    const message = `"${clean}" is a relative path, and the working folder (${access.cwd}) is no place for your files: give an absolute path`;
    throw new JustPromptError('invalid_input', message);
  }
  return { path: await matchSpellingOnDisk(path.resolve(start, clean)), notes: baseFolderNotes(access, clean, start) };
}

/** Tells the user which folder a relative path was resolved against, if it was not the working folder. */
function baseFolderNotes(access: FileAccess, clean: string, start: string): string[] {
  if (start === access.cwd) return [];
  return [`"${clean}" was taken from ${start}, since the working folder (${access.cwd}) can't be used`];
}

/** Finds the path on disk whose names look the same as the typed ones. A name that fits several is left as typed. */
async function matchSpellingOnDisk(target: string): Promise<string> {
  if (!/[^!-~]|'/.test(target) || path.dirname(target) === target || (await exists(target))) return target;
  const parent = await matchSpellingOnDisk(path.dirname(target));
  const name = path.basename(target);
  const names: string[] = await readdir(parent).catch(() => []);
  const fitting = (fold: (text: string) => string) => names.filter((each) => fold(each) === fold(name));
  const [only] =
    [fitting((text) => text.normalize()), fitting(foldLookalikes)].find(({ length }) => length === 1) ?? [];
  return path.join(parent, only ?? name);
}
