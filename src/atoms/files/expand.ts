import { stat } from 'node:fs/promises';
import path from 'node:path';
import { relativePosixPath } from './gitignore.js';
import { checkAllowed, checkSendable } from './guard.js';
import { readError } from './read-bytes.js';
import { exists } from './real-path.js';
import { resolveInput } from './resolve.js';
import type { FileAccess } from './types.js';
import { type WalkFilter, walk } from './walk.js';

/** The files that one pattern matches. */
export interface Expansion {
  /** The pattern as an absolute path. */
  pattern: string;
  files: string[];
  /** True if the user named this exact file. A problem with it is then an error, and the file is not just skipped. */
  named: boolean;
  /** Whether to include images and PDFs. They are included when named directly, or by a glob such as `*.png`. */
  media: boolean;
  unreadableFolders: string[];
  notes: string[];
}

/** Expands a file, a folder or a glob. A path that exists is never treated as a glob. */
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
  // The paths start from the folder as the user wrote it, so that the guard checks both that path and the real one.
  const files = walked.files.map((file) => path.join(base, path.relative(root, file)));
  return { ...walked, pattern, notes, files, named: false, media: isGlob && !glob.endsWith('*') };
}

/** Builds a filter that accepts the glob's matches, and enters only folders that could contain one. */
async function globFilter(glob: string): Promise<WalkFilter> {
  const { default: picomatch } = await import('picomatch');
  /** Ignores differences in Unicode normalisation. */
  const matcher = (pattern: string) => {
    const matches = picomatch(pattern.normalize(), { nonegate: true, nocase: process.platform === 'win32' });
    return (name: string) => matches(name.normalize());
  };
  // A group that contains a slash can't be matched one folder level at a time, so every folder is entered.
  if (/\{[^}]*\/|\([^)]*\//.test(glob)) return { acceptsFile: matcher(glob), entersFolder: () => true };
  const levels = glob.split('/');
  const folders = levels
    .map((_, index) => levels.slice(0, index + 1).join('/'))
    .filter((start) => start !== glob || glob.endsWith('**'))
    .map(matcher);
  return { acceptsFile: matcher(glob), entersFolder: (folder) => folders.some((matches) => matches(folder)) };
}
