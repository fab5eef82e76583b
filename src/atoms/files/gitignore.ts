import path from 'node:path';
import type { Ignore } from 'ignore';
import { decodeText } from './decode.js';
import { readBytes } from './read-bytes.js';
import { exists } from './real-path.js';

const MAX_IGNORE_FILE_BYTES = 2 ** 20;

/** The ignore files in force in a folder, nearest first, each with the folder that its patterns start from. */
export type IgnoreRules = { folder: string; patterns: Ignore }[];

/** The rules that a folder gets from above, up to its repository's root; outside a repository there are none. */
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

/** The rules in a folder that is being entered: its own, then those from above. */
export async function rulesInside(folder: string, inherited: IgnoreRules, hasOwn = true): Promise<IgnoreRules> {
  const rules = hasOwn ? await readRules(folder, '.gitignore') : [];
  for (const rule of inherited) {
    const relative = relativePosixPath(rule.folder, folder);
    // An ignored folder is entered when the user names it or a nearer file takes it back; its files then count.
    if (relative && rule.patterns.ignores(`${relative}/`)) {
      const patterns = (await createIgnore()).add(rule.patterns).add(`!/${relative.replace(/[\\*?[\]]/g, '\\$&')}/`);
      rules.push({ ...rule, patterns });
    } else rules.push(rule);
  }
  return rules;
}

/** Whether git would ignore a path: the nearest file that speaks of it decides. */
export function isIgnored(rules: IgnoreRules, target: string, isFolder: boolean): boolean {
  for (const { folder, patterns } of rules) {
    const { ignored, unignored } = patterns.test(relativePosixPath(folder, target) + (isFolder ? '/' : ''));
    if (ignored || unignored) return ignored;
  }
  return false;
}

/** A path from a folder, with forward slashes. */
export function relativePosixPath(folder: string, target: string): string {
  return path.relative(folder, target).split(path.sep).join('/');
}

/** One ignore file's rules; as in git, one that can't be read has none. */
async function readRules(folder: string, name: string): Promise<IgnoreRules> {
  const file = await readBytes(path.join(folder, name), MAX_IGNORE_FILE_BYTES)
    .then(decodeText)
    .catch(() => undefined);
  return file ? [{ folder, patterns: (await createIgnore()).add(file.text) }] : [];
}

/** An empty set of patterns, which minds case where git does by default. */
async function createIgnore(): Promise<Ignore> {
  const { default: ignore } = await import('ignore');
  return ignore({ ignorecase: process.platform !== 'linux', allowRelativePaths: true });
}
