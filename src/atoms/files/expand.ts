import { stat } from 'node:fs/promises';
import path from 'node:path';
import { globFilter, globReadings } from './glob-filter.js';
import { checkAllowed, checkSendable } from './guard.js';
import { relativePosixPath } from './path-forms.js';
import { readError } from './read-bytes.js';
import { exists } from './real-path.js';
import { resolveInput } from './resolve.js';
import type { FileAccess, SkippedFile } from './types.js';
import { type WalkOptions, walk } from './walk.js';

/** The files that one pattern matches. */
export interface Expansion {
  /** The pattern as an absolute path. */
  pattern: string;
  files: string[];
  /** True if the user named this exact file. A problem with it is then an error, and the file is not just skipped. */
  named: boolean;
  /** Whether to include images, PDFs and Office files, which must be named directly or by a glob like `*.png`. */
  media: boolean;
  skipped: SkippedFile[];
  notes: string[];
}

/** Expands a file, a folder or a glob. A path that exists is never treated as a glob. */
export async function expandPattern(
  access: FileAccess,
  typed: string,
  excludes: (target: string, base: string) => boolean,
): Promise<Expansion> {
  const { path: pattern, notes } = await resolveInput(access, typed);
  let base = pattern;
  while (path.dirname(base) !== base && !(await exists(base))) base = path.dirname(base);
  const glob = relativePosixPath(base, pattern);
  const isGlob = /[*?[{(]/.test(glob);
  const root = await checkAllowed(access, isGlob ? base : pattern);
  const stats = await stat(root).catch((error) => Promise.reject(readError(pattern, error)));
  if (!isGlob && !stats.isDirectory()) {
    await checkSendable(access, pattern);
    return { pattern, notes, files: [pattern], named: true, media: true, skipped: [] };
  }
  // The paths start from the folder as the user wrote it, so that the guard checks both that path and the real one.
  const asWritten = (target: string) => path.join(base, path.relative(root, target));
  const isExcluded = (target: string) => excludes(target, root) || (root !== base && excludes(asWritten(target), base));
  const walked = await (isGlob
    ? walkGlob(access, root, globReadings(glob), { isExcluded })
    : walk(access, root, { isExcluded }));
  const files = walked.files.map(asWritten);
  const skipped = walked.skipped.map((each) => ({ ...each, path: asWritten(each.path) }));
  return { skipped, pattern, notes, files, named: false, media: isGlob && !glob.endsWith('*') };
}

/** Walks with each reading of a glob in turn, until one matches a file. */
async function walkGlob(
  access: FileAccess,
  root: string,
  [glob = '', ...others]: string[],
  options: WalkOptions,
): ReturnType<typeof walk> {
  const walked = await walk(access, root, { ...options, filter: await globFilter(glob) });
  return walked.files.length > 0 || others.length === 0 ? walked : walkGlob(access, root, others, options);
}
