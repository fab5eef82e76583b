import { lstat, readlink, realpath } from 'node:fs/promises';
import path from 'node:path';
import { startsAsText } from '../files/decode.js';
import { readBytes, readStart } from '../files/read-bytes.js';
import { JustPromptError } from '../shared/errors.js';
import { LIMITS } from '../shared/limits.js';
import { changeTooLargeError } from './leave-out.js';
import type { Version } from './list-changes.js';
import { type Git, missingObjectError, streamGit } from './run-git.js';

/** How much of a file says what kind it is. */
export const HEAD_BYTES = 4096;
const FILE_CONCURRENCY = 16;
/** Both versions of a file are held, and so are files that turn out to be generated. */
const MAX_HELD_BYTES = 4 * LIMITS.attachmentBytes;

/** A version's bytes. Of a binary file, or one over the limit, only the first are kept. */
export interface Content {
  bytes: Buffer;
  size: number;
  isText: boolean;
  /** Set for a symbolic link on the disk. The bytes are then its target's name. */
  isLink?: boolean;
}

/** Reads a file under a real folder, and follows no link. Returns nothing if it can't be read. */
export async function readFromDisk(root: string, name: string): Promise<Content | undefined> {
  const file = path.join(root, name);
  try {
    const [stats, folder] = await Promise.all([lstat(file), realpath(path.dirname(file))]);
    if (path.relative(folder, path.dirname(file)).normalize() !== '') return undefined;
    const { size } = stats;
    if (stats.isSymbolicLink()) return { bytes: await readlink(file, 'buffer'), size, isText: true, isLink: true };
    if (!stats.isFile()) return undefined;
    const head = await readStart(file, HEAD_BYTES);
    const isText = await startsAsText(head);
    const hasMore = isText && head.length === HEAD_BYTES && size <= LIMITS.textFileBytes;
    return { bytes: hasMore ? await readBytes(file, LIMITS.textFileBytes) : head, size, isText };
  } catch {
    return undefined;
  }
}

/** Reads any number of blobs through one process. */
export async function* readBlobs(git: Git, ids: string[]): AsyncGenerator<[id: string, content: Content]> {
  if (ids.length === 0) return;
  const output = streamGit(git, ['cat-file', '--batch', '--buffer'], `${ids.join('\n')}\n`);
  let unread: Buffer = Buffer.alloc(0);
  const fill = async () => {
    const { done, value } = await output.next();
    if (done) throw new JustPromptError('internal', 'git cat-file ended in the middle of a file.');
    unread = unread.length > 0 ? Buffer.concat([unread, value]) : value;
  };
  const take = async (length: number, keep = true) => {
    const pieces: Buffer[] = [];
    for (let left = length; left > 0; ) {
      if (unread.length === 0) await fill();
      const piece = unread.subarray(0, left);
      if (keep) pieces.push(piece);
      unread = unread.subarray(piece.length);
      left -= piece.length;
    }
    return Buffer.concat(pieces);
  };
  try {
    for (const id of ids) {
      while (!unread.includes('\n')) await fill();
      const size = Number((await take(unread.indexOf('\n') + 1)).toString().split(' ')[2]);
      if (Number.isNaN(size)) throw missingObjectError(git.folder);
      const head = await take(Math.min(size, HEAD_BYTES));
      const isText = await startsAsText(head);
      const rest = await take(size - head.length, isText && size <= LIMITS.textFileBytes);
      await take(1);
      yield [id, { bytes: Buffer.concat([head, rest]), size, isText }];
    }
  } finally {
    await output.return(undefined);
  }
}

/** Reads versions from git and from the disk at once. Returns a lookup, in which an unreadable file has no content. */
export async function readVersions(git: Git, versions: Version[]): Promise<(version: Version) => Content | undefined> {
  const blobs = new Map<string, Content>();
  const files = new Map<string, Content | undefined>();
  const sizes: { path: string; bytes: number }[] = [];
  let held = 0;
  const count = (name: string, content: Content | undefined) => {
    const bytes = content?.bytes.length ?? 0;
    sizes.push({ path: name, bytes });
    held += bytes;
    if (held > MAX_HELD_BYTES) throw changeTooLargeError(sizes);
  };
  const stored = new Map(versions.flatMap(({ id, path: name }) => (id ? [[id, name] as const] : [])));
  const readStored = async () => {
    for await (const [id, content] of readBlobs(git, [...stored.keys()])) {
      count(stored.get(id) ?? id, content);
      blobs.set(id, content);
    }
  };
  const queue = versions.filter(({ id }) => !id).values();
  const readQueued = async () => {
    for (const { path: name } of queue) {
      const content = await readFromDisk(git.folder, name);
      count(name, content);
      files.set(name, content);
    }
  };
  await Promise.all([readStored(), ...Array.from({ length: FILE_CONCURRENCY }, readQueued)]);
  return ({ id, path: name }) => (id ? blobs.get(id) : files.get(name));
}
