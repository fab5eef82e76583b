import path from 'node:path';
import { JustPromptError } from '../shared/errors.js';
import { globReadings } from './glob-filter.js';
import { cleanPath, foldLookalikes, isInside, isSystemFolder, relativePosixPath } from './path-forms.js';
import { exists } from './real-path.js';
import type { FileAccess } from './types.js';

/** An entry of `files` that starts with `!`. */
export interface Exclusion {
  typed: string;
  /** Whether it covers a path that was found by searching `base`. */
  matches(target: string, base: string): boolean;
}

/** A file or folder in the working folder may really have a name that starts with `!`. */
async function isExclusion({ cwd }: FileAccess, typed: string): Promise<boolean> {
  const [firstName = ''] = typed.split(/[\\/]/);
  return typed.trimStart().startsWith('!') && !(await exists(path.join(cwd, firstName)));
}

/**
 * As in `.gitignore`, a glob without a slash matches a name at any depth. Any other relative one starts from the working
 * folder or from the folder being searched, because MCP clients attach absolute paths and may not know the former.
 */
async function toExclusion({ cwd, userHome }: FileAccess, typed: string): Promise<Exclusion> {
  const written = typed.trim().slice(1);
  if (!written.trim()) throw new JustPromptError('invalid_input', '"!" excludes nothing: put a glob after it.');
  const { default: picomatch } = await import('picomatch');
  const clean = cleanPath(written, userHome)
    .split(path.sep)
    .join('/')
    .replace(/(?<=.)\/$/, '');
  const isAbsolute = path.isAbsolute(clean);
  const glob = clean.includes('/') ? path.posix.normalize(clean) : `**/${clean}`;
  const globs = globReadings(foldLookalikes(glob)).flatMap((reading) => [reading, `${reading}/**`]);
  const isMatch = picomatch(globs, { dot: true, nonegate: true, nocase: process.platform === 'win32' });
  return {
    typed,
    matches(target, base) {
      const starts = (isInside(cwd, target) && !isSystemFolder(cwd)) || glob.startsWith('../') ? [base, cwd] : [base];
      const forms = starts.map((start) => relativePosixPath(start, target));
      return (isAbsolute ? [target.split(path.sep).join('/')] : forms).some((form) => isMatch(foldLookalikes(form)));
    },
  };
}

/** Separates the patterns that attach from those that exclude. An exclusion holds wherever it stands in the list. */
export async function splitExclusions(
  access: FileAccess,
  patterns: string[],
): Promise<{ included: string[]; exclusions: Exclusion[] }> {
  const included: string[] = [];
  const exclusions: Exclusion[] = [];
  for (const typed of new Set(patterns)) {
    if (await isExclusion(access, typed)) exclusions.push(await toExclusion(access, typed));
    else included.push(typed);
  }
  if (included.length === 0 && exclusions.length > 0) {
    const message = 'Every entry of the files starts with "!", so nothing is attached: add a folder or a glob.';
    throw new JustPromptError('invalid_input', message);
  }
  return { included, exclusions };
}
