import type { Comparison } from './revisions.js';
import { fieldsOf, runGit } from './run-git.js';
import { pathspecOf, type WorkTree } from './work-tree.js';

/** git's modes for the entries that are not plain files. */
export const MODES = { link: '120000', submodule: '160000', absent: '000000' } as const;

/** A file at one end of a change. */
export interface Version {
  path: string;
  /** Absent for an untracked file. */
  mode?: string;
  /** The id of its blob. Without one, the file is read from the disk. */
  id?: string;
}

/** A path that git reports as changed. It has at least one version. */
export interface Entry {
  path: string;
  before?: Version;
  after?: Version;
  conflicted?: boolean;
}

function versionOf(path: string, mode = '', id?: string): Version | undefined {
  return mode === MODES.absent ? undefined : { path, mode, id };
}

/** Uses git's plumbing, which ignores the settings that shape `git diff`, and never runs a diff driver. */
async function listStored(tree: WorkTree, { from, to }: Comparison): Promise<Map<string, Entry>> {
  const options = ['--raw', '-z', '--no-abbrev', '-M', '--ignore-submodules=none'];
  const command =
    typeof to === 'object'
      ? ['diff-tree', '-r', ...options, from, to.commit]
      : ['diff-index', '--cached', '--ita-invisible-in-index', ...options, from];
  const fields = fieldsOf(await runGit(tree, [...command, ...pathspecOf(tree)]));
  const entries = new Map<string, Entry>();
  for (let index = 0; index < fields.length; ) {
    const [oldMode, newMode, oldId, newId, status = ''] = (fields[index++] ?? '').slice(1).split(' ');
    const oldPath = fields[index++] ?? '';
    const path = status.startsWith('R') ? (fields[index++] ?? '') : oldPath;
    const [before, after] = [versionOf(oldPath, oldMode, oldId), versionOf(path, newMode, newId)];
    entries.set(path, { path, before, after, conflicted: status === 'U' });
  }
  return entries;
}

/** Lists how the work tree differs from the index. Looking for edits inside a submodule would run its filters. */
async function listUnstaged(tree: WorkTree): Promise<Entry[]> {
  const options = ['--porcelain=v2', '-z', '--untracked-files=all', '--no-renames', '--ignore-submodules=dirty'];
  return fieldsOf(await runGit(tree, ['status', ...options, ...pathspecOf(tree)])).flatMap((record): Entry[] => {
    const words = record.split(' ');
    const [kind, state] = words;
    if (kind === '?') {
      // Only a repository inside this one is listed as a folder.
      const path = record.slice(2).replace(/\/$/, '');
      return [{ path, after: { path, mode: record.endsWith('/') ? MODES.submodule : undefined } }];
    }
    const path = words.slice(kind === 'u' ? 10 : 8).join(' ');
    if (kind === 'u') return [{ path, after: versionOf(path, words[6]), conflicted: true }];
    if (kind !== '1' || state?.endsWith('.')) return [];
    return [{ path, before: versionOf(path, words[4], words[7]), after: versionOf(path, words[5]) }];
  });
}

/** Lists the paths that may differ between the two ends, sorted. No content is read. */
export async function listChanges(tree: WorkTree, comparison: Comparison): Promise<Entry[]> {
  const [entries, unstaged] = await Promise.all([
    listStored(tree, comparison),
    comparison.to === 'work tree' ? listUnstaged(tree) : [],
  ]);
  for (const entry of unstaged) {
    const { before } = entries.get(entry.path) ?? entry;
    entries.set(entry.path, { ...entry, before, path: entry.after || !before ? entry.path : before.path });
  }
  return [...entries.values()]
    .filter(({ before, after, conflicted }) => before || after || conflicted)
    .sort((one, other) => (one.path < other.path ? -1 : 1));
}
