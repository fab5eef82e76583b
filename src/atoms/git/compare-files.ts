import { startsAsPrivateKey } from '../files/credentials.js';
import { decodeText } from '../files/decode.js';
import { generatedKindOf } from '../files/generated.js';
import { fileTooLargeError } from '../files/read-bytes.js';
import type { Change, ChangedFile } from '../shared/change.js';
import type { LeftOut } from '../shared/data-types.js';
import { LIMITS } from '../shared/limits.js';
import { compact } from '../shared/utils.js';
import { hunksBetween } from './hunks.js';
import { privacyTest, reasonByName, tooManyFilesError } from './leave-out.js';
import { type Entry, MODES, type Version } from './list-changes.js';
import { type Content, HEAD_BYTES, readVersions } from './read-versions.js';
import { filteredFiles, type WorkTree } from './work-tree.js';

/** This is above the limit of a change, because binary files are left out only once they are read. */
const MAX_CANDIDATES = 5 * LIMITS.attachmentFiles;

type ContentOf = (version: Version) => Content | undefined;

function versionsOf({ before, after }: Entry): Version[] {
  return [before, after].filter((version) => version !== undefined);
}

function isSame(one?: Content, other?: Content): boolean {
  return Boolean(one && other && one.size === one.bytes.length && one.bytes.equals(other.bytes));
}

/** git sees a file that was moved without `git mv` as deleted and untracked. Those with equal content are paired. */
function pairMoves(entries: Entry[], contentOf: ContentOf): Entry[] {
  const deleted = new Set(entries.filter(({ after }) => !after));
  const paired = new Set<Entry>();
  const moved = entries.map((entry) => {
    const content = !entry.before && entry.after && contentOf(entry.after);
    if (!content || content.size === 0) return entry;
    const source = [...deleted].find(({ before }) => isSame(content, before && contentOf(before)));
    if (!source) return entry;
    deleted.delete(source);
    paired.add(source);
    return { ...entry, before: source.before };
  });
  return moved.filter((entry) => !paired.has(entry));
}

/** A file that was written by hand until now is still reviewed, so that a change can't hide behind a comment. */
function reasonByContent(path: string, contents: Content[]): string | undefined {
  if (contents.some(({ bytes }) => startsAsPrivateKey(bytes))) return 'credentials';
  if (!contents.at(-1)?.isText) return 'binary';
  const kindOf = ({ bytes }: Content) => generatedKindOf(path, bytes.subarray(0, HEAD_BYTES));
  return contents.every(kindOf) ? contents.map(kindOf)[0] : undefined;
}

/** Returns nothing for a file that turns out to be as it was. */
async function compare(entry: Entry, contentOf: ContentOf): Promise<ChangedFile | LeftOut | undefined> {
  const { path, before, after } = entry;
  const [old, current] = [before && contentOf(before), after && contentOf(after)];
  if (after && !current) return { path, reason: 'unreadable' };
  const oldPath = before && before.path !== path ? before.path : undefined;
  const modeChanged = before?.mode && after?.mode && before.mode !== after.mode;
  if (isSame(old, current) && !oldPath && !modeChanged) return undefined;
  const contents = [old, current].filter((content) => content !== undefined);
  const reason = reasonByContent(path, contents);
  if (reason) return { path, reason };
  if (contents.some(({ isText, size }) => isText && size > LIMITS.textFileBytes)) {
    throw fileTooLargeError(path, LIMITS.textFileBytes);
  }
  const [was, now] = await Promise.all(
    [old, current].map((content) => (content?.isText ? decodeText(content.bytes).catch(() => undefined) : undefined)),
  );
  if (!(current ? now : was)) return { path, reason: 'binary' };
  const hunks = hunksBetween(was?.text ?? '', now?.text ?? '');
  const notes = [
    (current?.isLink || (after ?? before)?.mode === MODES.link) && 'a symbolic link, shown as the name of its target',
    modeChanged && `mode changed from ${before.mode} to ${after.mode}`,
    entry.conflicted && 'its merge conflict is not marked as resolved',
    old && !was && 'it was binary before',
    was && now && hunks.length === 0 && !isSame(old, current) && 'only its line endings or its encoding changed',
    now?.note,
  ];
  const status = !before ? 'added' : !after ? 'deleted' : oldPath ? 'renamed' : 'modified';
  const note = notes.filter(Boolean).join('; ') || undefined;
  return compact({ path, oldPath, status, note, hunks, content: now?.text });
}

/** Reads and compares the files that git listed. A file that its name or attributes rule out is never opened. */
export async function compareFiles(tree: WorkTree, entries: Entry[]): Promise<Pick<Change, 'files' | 'leftOut'>> {
  const [privacyOf, filtered] = await Promise.all([
    privacyTest(tree.access, tree.folder),
    filteredFiles(
      tree,
      entries.map(({ path }) => path),
    ),
  ]);
  const files: ChangedFile[] = [];
  const leftOut: LeftOut[] = [];
  const candidates: Entry[] = [];
  for (const entry of entries) {
    const { path, before, after } = entry;
    const privacy = (await privacyOf(path)) ?? (before && (await privacyOf(before.path)));
    if (privacy === 'closed') continue;
    const reason =
      (privacy && 'credentials') ??
      reasonByName(path) ??
      filtered.get(path) ??
      (versionsOf(entry).some(({ mode }) => mode === MODES.submodule) ? 'submodule' : undefined) ??
      (entry.conflicted && !after ? 'unresolved conflict' : undefined);
    if (reason) leftOut.push({ path, reason });
    else candidates.push(entry);
  }
  if (candidates.length > MAX_CANDIDATES) throw tooManyFilesError(candidates);
  const contentOf = await readVersions(tree, candidates.flatMap(versionsOf));
  for (const entry of pairMoves(candidates, contentOf)) {
    const compared = await compare(entry, contentOf);
    if (compared && 'reason' in compared) leftOut.push(compared);
    else if (compared) files.push(compared);
  }
  return { files, leftOut };
}
