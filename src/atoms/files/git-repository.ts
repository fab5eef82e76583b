import path from 'node:path';
import { isTrue, readGitConfig, readGitFile, resolveGitPath, userGitFolder } from './git-config.js';
import { readTrackedPaths } from './git-index.js';
import { relativePosixPath } from './path-forms.js';
import { realPathOf } from './real-path.js';
import type { FileAccess } from './types.js';

/** What a repository says about ignoring, besides its `.gitignore` files. */
export interface Repository {
  /** `info/exclude` and the user's global ignore file, in order of precedence. */
  excludeFiles: string[];
  ignoreCase: boolean;
  /** Whether git tracks this file, or a file in this folder. */
  isTracked(target: string): Promise<boolean>;
}

/**
 * Reads the repository whose work tree starts at `root`. Git itself is never run: it may not be installed, and a
 * repository's settings can make it start other programs.
 */
export async function openRepository(root: string, access: FileAccess): Promise<Repository> {
  // In a linked work tree or a submodule, `.git` is a file that names the real folder.
  const pointer = /^gitdir: (.+)/.exec(await readGitFile(path.join(root, '.git')))?.[1];
  const gitDir = await realPathOf(path.resolve(root, pointer ?? '.git'));
  const commonDir = path.resolve(gitDir, (await readGitFile(path.join(gitDir, 'commondir'))).trim());
  const config = await readGitConfig({ gitDir, commonDir }, access);
  const globalFile = config.get('core.excludesfile') ?? path.join(userGitFolder(access), 'ignore');
  const hashBytes = config.get('extensions.objectformat') === 'sha256' ? 32 : 20;
  let tracked: Promise<Set<string>> | undefined;
  return {
    excludeFiles: [path.join(commonDir, 'info', 'exclude'), resolveGitPath(globalFile, root, access.userHome)],
    ignoreCase: isTrue(config.get('core.ignorecase')),
    async isTracked(target) {
      tracked ??= readTrackedPaths(path.join(gitDir, 'index'), hashBytes);
      return (await tracked).has(relativePosixPath(root, target).normalize());
    },
  };
}
