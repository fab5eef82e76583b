import { stat } from 'node:fs/promises';
import path from 'node:path';
import { relativePosixPath } from './gitignore.js';
import { checkAllowed, checkSendable } from './guard.js';
import { readError } from './read-bytes.js';
import { exists } from './real-path.js';
import { resolveInput } from './resolve.js';
import type { FileAccess } from './types.js';
import { type WalkFilter, walk } from './walk.js';

/** The files that one pattern stands for. */
export interface Expansion {
  /** The pattern as an absolute path. */
  pattern: string;
  files: string[];
  /** The user named this very file, so a fault in it is an error and no reason to skip it. */
  named: boolean;
  /** Images and PDFs are wanted: they were named, or a glob spells out how their names end. */
  media: boolean;
  unreadableFolders: string[];
  notes: string[];
}

/** Expands a file, a folder or a glob. A name that exists is never read as a glob. */
export async function expandPattern(access: FileAccess, typed: string): Promise<Expansion> {
  const { path: pattern, notes } = await resolveInput(access, typed);
  let base = pattern;
  while (path.dirname(base) !== base && !(await exists(base))) base = path.dirname(base);
  const glob = relativePosixPath(base, pattern);
  const isGlob = /[*?[{(]/.test(glob);
  const root = await checkAllowed(access, isGlob ? base : pattern);
  const stats = await stat(root).catch((error) => Promise.reject(readError(pattern, error)));
  if (!isGlob && !stats.isDirectory()) {
    await checkSendable(access, pattern);
    return { pattern, notes, files: [pattern], named: true, media: true, unreadableFolders: [] };
  }
  const walked = await walk(root, isGlob ? await globFilter(glob) : undefined);
  // Spelled from the folder as it was named, so that the guard sees both that and the real path.
  const files = walked.files.map((file) => path.join(base, path.relative(root, file)));
  return { ...walked, pattern, notes, files, named: false, media: isGlob && !glob.endsWith('*') };
}

/** Takes what a glob matches, and enters only the folders where it could. */
async function globFilter(glob: string): Promise<WalkFilter> {
  const { default: picomatch } = await import('picomatch');
  /** A test for one glob, blind to how accents are encoded. */
  const matcher = (pattern: string) => {
    const matches = picomatch(pattern.normalize(), { nonegate: true, nocase: process.platform === 'win32' });
    return (name: string) => matches(name.normalize());
  };
  // Brackets that span a slash can't be judged a level at a time.
  if (/\{[^}]*\/|\([^)]*\//.test(glob)) return { takes: matcher(glob), enters: () => true };
  const levels = glob.split('/');
  const folders = levels
    .map((_, index) => levels.slice(0, index + 1).join('/'))
    .filter((start) => start !== glob || glob.endsWith('**'))
    .map(matcher);
  return { takes: matcher(glob), enters: (folder) => folders.some((matches) => matches(folder)) };
}
