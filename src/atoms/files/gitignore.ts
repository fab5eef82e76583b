import path from 'node:path';
import type { Ignore } from 'ignore';
import { decodeText } from './decode.js';
import { readBytes } from './read-bytes.js';
import { exists } from './real-path.js';

const MAX_IGNORE_FILE_BYTES = 2 ** 20;

/**
 * The ignore files that apply to a folder, nearest first. Each comes with the folder that its patterns are relative to.
 */
export type IgnoreRules = { folder: string; patterns: Ignore }[];

/**
 * Returns the rules that a folder inherits from its parents, up to the repository's root. Outside a repository there
 * are none.
 */
export async function inheritedRules(folder: string): Promise<IgnoreRules> {
  const above: string[] = [];
  let root = folder;
  while (!(await exists(path.join(root, '.git')))) {
    if (path.dirname(root) === root) return [];
    root = path.dirname(root);
    above.unshift(root);
  }
  let rules = await readRules(root, '.git/info/exclude');
  for (const parent of above) rules = await rulesInside(parent, rules);
  return rules;
}

/** Returns the rules that apply inside a folder: its own, followed by the inherited ones. */
export async function rulesInside(folder: string, inherited: IgnoreRules, hasOwn = true): Promise<IgnoreRules> {
  const rules = hasOwn ? await readRules(folder, '.gitignore') : [];
  for (const rule of inherited) {
    const relative = relativePosixPath(rule.folder, folder);
    // We enter an ignored folder if the user named it or a nearer .gitignore includes it again. Its files must then not
    // be ignored just for being in it.
    if (relative && rule.patterns.ignores(`${relative}/`)) {
      const patterns = (await createIgnore()).add(rule.patterns).add(`!/${relative.replace(/[\\*?[\]]/g, '\\$&')}/`);
      rules.push({ ...rule, patterns });
    } else rules.push(rule);
  }
  return rules;
}

/** Whether git would ignore a path. The nearest ignore file with a matching pattern decides. */
export function isIgnored(rules: IgnoreRules, target: string, isFolder: boolean): boolean {
  for (const { folder, patterns } of rules) {
    const { ignored, unignored } = patterns.test(relativePosixPath(folder, target) + (isFolder ? '/' : ''));
    if (ignored || unignored) return ignored;
  }
  return false;
}

/** Returns the path of `target` relative to `folder`, with forward slashes on every system. */
export function relativePosixPath(folder: string, target: string): string {
  return path.relative(folder, target).split(path.sep).join('/');
}

/** Reads one ignore file. As in git, an unreadable file counts as empty. */
async function readRules(folder: string, name: string): Promise<IgnoreRules> {
  const file = await readBytes(path.join(folder, name), MAX_IGNORE_FILE_BYTES)
    .then(decodeText)
    .catch(() => undefined);
  return file ? [{ folder, patterns: (await createIgnore()).add(file.text) }] : [];
}

/** Creates an empty matcher, which is case-sensitive on the systems where git is by default. */
async function createIgnore(): Promise<Ignore> {
  const { default: ignore } = await import('ignore');
  return ignore({ ignorecase: process.platform !== 'linux', allowRelativePaths: true });
}
