import { stat } from 'node:fs/promises';
import path from 'node:path';
import { readGitFile } from '../files/git-config.js';
import { checkAllowed, isAllowed } from '../files/guard.js';
import { isInside, relativePosixPath } from '../files/path-forms.js';
import { readError } from '../files/read-bytes.js';
import { realPathOf } from '../files/real-path.js';
import type { FileAccess } from '../files/types.js';
import { JustPromptError } from '../shared/errors.js';
import { fieldsOf, type Git, GitError, queryGit, runGit } from './run-git.js';

/** A repository that is safe to run git in. Its `folder` is the real path of its root. */
export interface WorkTree extends Git {
  gitDir: string;
  /** The folders that may be read, relative to the root. It is `['']` unless the root is above the allowed folders. */
  scopes: string[];
}

/** The folder exists, but is in no repository, or in one without a work tree. */
export class NoRepositoryError extends JustPromptError {}

/** Opens the repository that holds a folder. The folder is checked against the guards first. */
export async function openWorkTree(access: FileAccess, target: string, signal?: AbortSignal): Promise<WorkTree> {
  const folder = await checkAllowed(access, target);
  const stats = await stat(folder).catch((error) => Promise.reject(readError(target, error)));
  if (!stats.isDirectory()) {
    throw new JustPromptError('invalid_input', `${target} is a file: give the repository's folder as repo`);
  }
  return openAllowedPart(access, folder, signal);
}

/** Returns the real path that each option of `git rev-parse` names. One process answers all, unless a path has a line break. */
async function locate(git: Git, options: string[]): Promise<string[]> {
  const output = (await runGit(git, ['rev-parse', ...options])).slice(0, -1);
  const paths = options.length === 1 ? [output] : output.split('\n');
  if (paths.length === options.length) return Promise.all(paths.map((each) => realPathOf(each)));
  return (await Promise.all(options.map((option) => locate(git, [option])))).flat();
}

/** Opens the repository that holds a real folder, limited to its parts inside the allowed folders. */
export async function openAllowedPart(access: FileAccess, folder: string, signal?: AbortSignal): Promise<WorkTree> {
  const git = { access, folder, signal };
  const [[root = '', gitDir = ''], settings] = await Promise.all([
    locate(git, ['--show-toplevel', '--absolute-git-dir']),
    queryGit(git, ['config', '-z', '--name-only', '--get-regexp', '^(filter\\.|core\\.worktree$)']).then(fieldsOf),
  ]).catch((error) => {
    if (!(error instanceof GitError && /not a git repository|in a work tree/.test(error.stderr))) throw error;
    const message = `${folder} is not in a git repository: give a repository's folder as repo, or review a patch or files`;
    throw new NoRepositoryError('not_found', message);
  });
  if (!isInside(root, folder)) {
    const message = `The repository in ${folder} sets core.worktree to another folder: give that folder as repo`;
    throw new JustPromptError('invalid_input', message);
  }
  if (!(await isAllowed(access, gitDir)) && !(await belongsTo(gitDir, root, settings))) {
    const message = `${folder} takes its history from outside the allowed folders: add that folder with --allow-dir`;
    throw new JustPromptError('denied', message);
  }
  const allowed = (await isAllowed(access, root))
    ? [root]
    : await Promise.all(access.allowDirs.map((each) => realPathOf(each)));
  const scopes = allowed.filter((each) => isInside(root, each)).map((each) => relativePosixPath(root, each));
  if (scopes.length === 0) await checkAllowed(access, root);
  return { access, signal, folder: root, gitDir, scopes, overrides: withoutFilters(settings) };
}

/** A `.git` file can name any repository. A real linked work tree or submodule is named by that repository in turn. */
async function belongsTo(gitDir: string, root: string, settings: string[]): Promise<boolean> {
  const own = path.join(root, '.git');
  if (gitDir === own || settings.includes('core.worktree')) return true;
  return (await realPathOf(path.resolve(gitDir, (await readGitFile(path.join(gitDir, 'gitdir'))).trim()))) === own;
}

/** git has no switch that turns off all filters, so each configured one is emptied. */
function withoutFilters(settings: string[]): string[] {
  const drivers = new Set(settings.flatMap((name) => /^filter\..*(?=\.)/s.exec(name) ?? []));
  return [...drivers].flatMap((driver) => {
    if (/[=\ufffd]/.test(driver)) {
      const message = `git's setting ${JSON.stringify(driver)} can't be turned off: rename it, or give the change as a patch`;
      throw new JustPromptError('denied', message);
    }
    return [`${driver}.clean=`, `${driver}.process=`, `${driver}.required=false`];
  });
}

/** The last arguments of a command, which keep it to the folders that may be read. */
export function pathspecOf({ scopes }: WorkTree): string[] {
  return ['--', ...scopes.filter(Boolean).map((scope) => `:(literal)${scope}`)];
}

/** Finds the files that git stores encrypted or in LFS, with the reason to leave each out. */
export async function filteredFiles(tree: WorkTree, files: string[]): Promise<Map<string, string>> {
  const reasons = new Map<string, string>();
  if (files.length === 0 || !tree.overrides?.length) return reasons;
  const fields = fieldsOf(await runGit(tree, ['check-attr', '-z', '--stdin', 'filter'], `${files.join('\0')}\0`));
  for (let index = 0; index < fields.length; index += 3) {
    const [file = '', , filter = ''] = fields.slice(index, index + 3);
    if (/crypt|secret|sops|agenix/i.test(filter)) reasons.set(file, 'credentials');
    else if (filter === 'lfs') reasons.set(file, 'stored in Git LFS');
  }
  return reasons;
}
