import { constants } from 'node:fs';
import { open, stat } from 'node:fs/promises';
import { codeOf, JustPromptError, messageOf } from '../shared/errors.js';

const CHUNK_BYTES = 65536;

/**
 * Returns a regular file's size. Anything else is refused without opening it, because opening a pipe or a device can
 * hang.
 */
export async function sizeOfFile(file: string): Promise<number> {
  const stats = await stat(file).catch((error) => Promise.reject(readError(file, error)));
  if (stats.isFile()) return stats.size;
  const kind = stats.isDirectory() ? 'a folder' : stats.isFIFO() ? 'a pipe' : 'a device or a socket';
  throw new JustPromptError('invalid_input', `${file} is ${kind}, not a file: name a file`);
}

/** Reads a whole file. One that is over the limit is refused before it is read. */
export async function readBytes(file: string, limit: number): Promise<Buffer> {
  const size = await sizeOfFile(file);
  if (size > limit) throw fileTooLargeError(file, limit);
  // The limit is checked again, because a file may grow, and files in /proc report a size of 0.
  const bytes = await readStart(file, limit + 1, size + 1);
  if (bytes.length > limit) throw fileTooLargeError(file, limit);
  return bytes;
}

/** Reads up to `maxBytes` from the start of a file. `expected` is the size of the first read. */
export async function readStart(file: string, maxBytes: number, expected = maxBytes): Promise<Buffer> {
  const chunks: Buffer[] = [];
  try {
    const handle = await open(file, constants.O_RDONLY | constants.O_NONBLOCK);
    try {
      for (let left = maxBytes, next = expected; left > 0; next = CHUNK_BYTES) {
        const { buffer, bytesRead } = await handle.read(Buffer.allocUnsafe(Math.min(left, next)));
        if (bytesRead === 0) break;
        chunks.push(buffer.subarray(0, bytesRead));
        left -= bytesRead;
      }
    } finally {
      await handle.close();
    }
  } catch (error) {
    throw readError(file, error);
  }
  return chunks.length === 1 && chunks[0] ? chunks[0] : Buffer.concat(chunks);
}

/** The error for a file that is over a size limit. */
export function fileTooLargeError(file: string, limit: number): JustPromptError {
  return new JustPromptError('limit', `${file} is over the limit of ${limit / 2 ** 20} MiB: send a part of it`);
}

/** Converts a system error from reading a file into an error that tells the user what to do. */
export function readError(file: string, cause: unknown): JustPromptError {
  const code = codeOf(cause);
  if (code === 'ENOENT' || code === 'ENOTDIR' || code === 'ENAMETOOLONG') {
    const step = /\n|\{\s*"/.test(file) ? "Give a file's path, not its content." : 'Check the path.';
    return new JustPromptError('not_found', `File not found: ${file}. ${step}`, { cause });
  }
  if (code === 'EACCES' || code === 'EPERM') {
    return new JustPromptError('denied', `${file} can't be read: give this program permission to read it`, { cause });
  }
  return new JustPromptError('invalid_input', `${file} can't be read (${messageOf(cause)}): try a copy`, { cause });
}
