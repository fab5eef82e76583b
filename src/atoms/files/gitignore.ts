import path from 'node:path';
import type { Ignore } from 'ignore';
import { readGitFile } from './git-config.js';
import { openRepository, type Repository } from './git-repository.js';
import { relativePosixPath } from './path-forms.js';
import { exists } from './real-path.js';
import type { FileAccess } from './types.js';

/** What decides whether git ignores the entries of a folder. */
export interface IgnoreRules {
  repository?: Repository;
  /** The ignore files, nearest first. Each comes with the folder that its patterns are relative to. */
  files: { folder: string; patterns: Ignore }[];
}

/** Returns the rules that a folder inherits from its repository and its parents. Outside one there are none. */
export async function inheritedRules(folder: string, access: FileAccess): Promise<IgnoreRules> {
  const above: string[] = [];
  let root = folder;
  while (!(await exists(path.join(root, '.git')))) {
    if (path.dirname(root) === root) return { files: [] };
    root = path.dirname(root);
    above.unshift(root);
  }
  const repository = await openRepository(root, access);
  const excludes = await Promise.all(repository.excludeFiles.map((file) => readRules(file, root, repository)));
  let rules: IgnoreRules = { repository, files: excludes.flat() };
  for (const parent of above) rules = await rulesInside(parent, rules);
  return rules;
}

/** Returns the rules that apply inside a folder: its own, followed by the inherited ones. */
export async function rulesInside(folder: string, inherited: IgnoreRules, hasOwn = true): Promise<IgnoreRules> {
  const { repository } = inherited;
  const files = hasOwn ? await readRules(path.join(folder, '.gitignore'), folder, repository) : [];
  for (const rule of inherited.files) {
    const relative = relativePosixPath(rule.folder, folder);
    // We enter an ignored folder if the user named it or a nearer .gitignore includes it again. Its files must then not
    // be ignored just for being in it.
    if (relative && rule.patterns.ignores(`${relative}/`)) {
      const included = `!/${relative.replace(/[\\*?[\]]/g, '\\$&')}/`;
      files.push({ ...rule, patterns: (await createIgnore(repository)).add(rule.patterns).add(included) });
    } else files.push(rule);
  }
  return { repository, files };
}

/** Whether the ignore files match a path. The nearest one with a matching pattern decides. */
export function matchesIgnoreRule({ files }: IgnoreRules, target: string, isFolder: boolean): boolean {
  for (const { folder, patterns } of files) {
    const { ignored, unignored } = patterns.test(relativePosixPath(folder, target) + (isFolder ? '/' : ''));
    if (ignored || unignored) return ignored;
  }
  return false;
}

async function readRules(file: string, folder: string, repository?: Repository): Promise<IgnoreRules['files']> {
  const text = await readGitFile(file);
  return text ? [{ folder, patterns: (await createIgnore(repository)).add(text) }] : [];
}

/** Creates an empty matcher. Outside a repository, it is case-sensitive on the systems where git is by default. */
async function createIgnore(repository?: Repository): Promise<Ignore> {
  const { default: ignore } = await import('ignore');
  return ignore({ ignorecase: repository?.ignoreCase ?? process.platform !== 'linux', allowRelativePaths: true });
}
