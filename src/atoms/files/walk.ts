import type { Dirent } from 'node:fs';
import { opendir } from 'node:fs/promises';
import path from 'node:path';
import { JustPromptError } from '../shared/errors.js';
import { LIMITS } from '../shared/limits.js';
import { type IgnoreRules, inheritedRules, matchesIgnoreRule, rulesInside } from './gitignore.js';
import { relativePosixPath } from './path-forms.js';
import { readError } from './read-bytes.js';
import { closedStatePaths } from './state-folder.js';
import type { FileAccess, SkippedFile } from './types.js';

/** How many directory entries a walk may examine, whether or not they match. */
const MAX_ENTRIES = 50_000;

/** This is above the attachment limit, because binary files among the matches are skipped later. */
const MAX_MATCHES = 5 * LIMITS.attachmentFiles;

/** Restricts a walk. It receives paths relative to the walk's root, with forward slashes. */
export interface WalkFilter {
  entersFolder(folder: string): boolean;
  acceptsFile(file: string): boolean;
}

/** What a walk may be limited by, besides git's rules. */
export interface WalkOptions {
  filter?: WalkFilter;
  /** Receives absolute paths. An excluded folder is not entered. */
  isExcluded(target: string): boolean;
}

interface WalkResult {
  /** Absolute paths, sorted by name. Links are listed but not followed. */
  files: string[];
  /** A folder that was not entered is one entry. */
  skipped: SkippedFile[];
}

/** Lists the files under a folder, recursively, except those that git would ignore. */
export async function walk(access: FileAccess, root: string, { filter, isExcluded }: WalkOptions): Promise<WalkResult> {
  const walked: WalkResult = { files: [], skipped: [] };
  const isClosed = await closedStatePaths(access);
  let seen = 0;

  /** Reads the entries in batches, so that a huge folder is refused before it fills memory. */
  const list = async (folder: string) => {
    const entries: Dirent[] = [];
    for await (const entry of await opendir(folder, { bufferSize: 512 })) {
      if (++seen > MAX_ENTRIES) throw tooManyFilesError(root, `${MAX_ENTRIES} entries to search`);
      entries.push(entry);
    }
    return entries.sort((one, other) => (one.name < other.name ? -1 : 1));
  };

  /** Adds the files of one folder and of its subfolders. In an ignored folder, only tracked files count. */
  const visit = async (folder: string, inherited: IgnoreRules, inIgnoredFolder = false): Promise<void> => {
    const entries = await list(folder).catch((error) => {
      if (error instanceof JustPromptError) throw error;
      if (folder === root) throw readError(folder, error);
      walked.skipped.push({ path: folder, reason: 'unreadable' });
      return [];
    });
    const has = (name: string) => entries.some((entry) => entry.name === name);
    // A submodule, or any other repository inside this one, has only its own rules.
    const isRepository = folder !== root && has('.git');
    const outer = isRepository ? await inheritedRules(folder, access) : inherited;
    const rules = await rulesInside(folder, outer, has('.gitignore'));
    for (const entry of entries) {
      const target = path.join(folder, entry.name);
      const isFolder = entry.isDirectory();
      if (
        entry.name === '.git' ||
        isClosed(target) ||
        filter?.[isFolder ? 'entersFolder' : 'acceptsFile'](relativePosixPath(root, target)) === false
      )
        continue;
      const ignored = (inIgnoredFolder && !isRepository) || matchesIgnoreRule(rules, target, isFolder);
      if (isExcluded(target)) walked.skipped.push({ path: target, reason: 'excluded' });
      else if (ignored && !(await rules.repository?.isTracked(target))) {
        walked.skipped.push({ path: target, reason: 'ignored by git' });
      } else if (isFolder) await visit(target, rules, ignored);
      else if (walked.files.push(target) > MAX_MATCHES) {
        throw tooManyFilesError(root, `the limit of ${LIMITS.attachmentFiles} files`);
      }
    }
  };

  await visit(root, await inheritedRules(root, access));
  return walked;
}

function tooManyFilesError(root: string, what: string): JustPromptError {
  return new JustPromptError(
    'limit',
    `${root} holds more than ${what}: name a smaller folder or a narrower glob, or exclude some with !GLOB`,
  );
}
