import { closeSync, constants, lstatSync, openSync, readlinkSync, readSync, realpathSync } from 'node:fs';
import path from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { startsAsText } from '../files/decode.js';
import { readBytes } from '../files/read-bytes.js';
import { JustPromptError } from '../shared/errors.js';
import { LIMITS } from '../shared/limits.js';
import { changeTooLargeError } from './leave-out.js';
import type { Version } from './list-changes.js';
import { type Git, missingObjectError, streamGit } from './run-git.js';

/** How much of a file says what kind it is. */
export const HEAD_BYTES = 4096;
/** A file up to this size is read in one blocking step, which costs less than the trips to another thread would. */
const SMALL_FILE_BYTES = 64 * 1024;
/** Other work gets a turn after the disk has been read for this long. */
const MAX_BLOCKING_MS = 10;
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

/** Reads up to `length` bytes from the start of a file. */
function readStartSync(file: string, length: number): Buffer {
  const descriptor = openSync(file, constants.O_RDONLY | constants.O_NONBLOCK);
  try {
    const bytes = Buffer.allocUnsafe(length);
    return bytes.subarray(0, readSync(descriptor, bytes));
  } finally {
    closeSync(descriptor);
  }
}

/** Reads a file under a real folder, and follows no link. Returns nothing if it can't be read. */
export async function readFromDisk(root: string, name: string): Promise<Content | undefined> {
  const file = path.join(root, name);
  try {
    const [stats, folder] = [lstatSync(file), path.dirname(file)];
    const real = realpathSync.native(folder);
    if (real !== folder && path.relative(real, folder).normalize() !== '') return undefined;
    const { size } = stats;
    if (stats.isSymbolicLink()) return { bytes: readlinkSync(file, 'buffer'), size, isText: true, isLink: true };
    if (!stats.isFile()) return undefined;
    // The extra byte shows whether the file has grown since it was measured.
    const start = readStartSync(file, size <= SMALL_FILE_BYTES ? size + 1 : HEAD_BYTES);
    const head = start.subarray(0, HEAD_BYTES);
    const isText = await startsAsText(head);
    if (!isText || size > LIMITS.textFileBytes) return { bytes: Buffer.from(head), size, isText };
    return { bytes: start.length === size ? start : await readBytes(file, LIMITS.textFileBytes), size, isText };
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
      if (size < unread.length) {
        // Most blobs have arrived whole by now.
        const bytes = unread.subarray(0, size);
        unread = unread.subarray(size + 1);
        const head = bytes.subarray(0, HEAD_BYTES);
        const isText = await startsAsText(head);
        yield [id, { bytes: Buffer.from(isText ? bytes : head), size, isText }];
        continue;
      }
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
  const readUnstored = async () => {
    let turnAt = 0;
    for (const { path: name } of versions.filter(({ id }) => !id)) {
      if (Date.now() - turnAt > MAX_BLOCKING_MS) turnAt = await nextTurn().then(Date.now);
      const content = await readFromDisk(git.folder, name);
      count(name, content);
      files.set(name, content);
    }
  };
  await Promise.all([readStored(), readUnstored()]);
  return ({ id, path: name }) => (id ? blobs.get(id) : files.get(name));
}
