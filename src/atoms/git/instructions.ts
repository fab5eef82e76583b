import path from 'node:path';
import { decodeText } from '../files/decode.js';
import type { Change } from '../shared/change.js';
import { MODES } from './list-changes.js';
import { type Content, readBlobs, readFromDisk } from './read-versions.js';
import { fieldsOf, runGit } from './run-git.js';
import type { WorkTree } from './work-tree.js';

const NAMES = ['AGENTS.md', 'CLAUDE.md'];

async function readStored(tree: WorkTree, from: string, names: string[]): Promise<Map<string, Content | undefined>> {
  const listed = await runGit(tree, ['ls-tree', '-z', from, '--', ...names.map((name) => `:(literal)${name}`)]);
  const rows = fieldsOf(listed).map((row) => /^(\d+) (\w+) (\w+)\t(.*)$/s.exec(row) ?? []);
  const ids = rows.flatMap(([, mode, type, id = '']) => (type === 'blob' && mode !== MODES.link ? [id] : []));
  const blobs = new Map<string, Content>();
  for await (const [id, content] of readBlobs(tree, ids)) blobs.set(id, content);
  return new Map(rows.map(([, , , id = '', name = '']) => [name, blobs.get(id)]));
}

/**
 * Reads `AGENTS.md`, or else `CLAUDE.md`, as it is in the commit `from`. One that is not in that commit is read from
 * the disk, unless the change touches it: a change must not instruct its own reviewers.
 */
export async function readInstructions(
  tree: WorkTree,
  touched: string[],
  from?: string,
): Promise<Change['instructions']> {
  const names = tree.scopes.flatMap((scope) => NAMES.map((name) => path.posix.join(scope, name)));
  const stored = from ? await readStored(tree, from, names) : undefined;
  for (const name of names) {
    const isTouched = touched.some((each) => `/${each}`.toLowerCase().endsWith(`/${name.toLowerCase()}`));
    const content = stored?.has(name) || isTouched ? stored?.get(name) : await readFromDisk(tree.folder, name);
    if (!content || content.isLink || content.bytes.length < content.size) continue;
    const text = (await decodeText(content.bytes).catch(() => undefined))?.text;
    if (text?.trim()) return { path: name, text };
  }
  return undefined;
}
