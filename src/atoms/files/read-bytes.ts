import { constants } from 'node:fs';
import { open, stat } from 'node:fs/promises';
import { codeOf, JustPromptError, messageOf } from '../shared/errors.js';

const CHUNK_BYTES = 65536;

/** A regular file's size. Anything else is refused unopened, since opening a pipe or a device may never return. */
export async function sizeOfFile(file: string): Promise<number> {
  const stats = await stat(file).catch((error) => Promise.reject(readError(file, error)));
  if (stats.isFile()) return stats.size;
  const kind = stats.isDirectory() ? 'a folder' : stats.isFIFO() ? 'a pipe' : 'a device or a socket';
  throw new JustPromptError('invalid_input', `${file} is ${kind}, not a file: name a file`);
}

/** A whole file, refused from its size if that is over the limit. */
export async function readBytes(file: string, limit: number): Promise<Buffer> {
  const size = await sizeOfFile(file);
  if (size > limit) throw fileTooLargeError(file, limit);
  // A file may grow meanwhile, and those of /proc give their size as 0.
  const bytes = await readStart(file, limit + 1, size + 1);
  if (bytes.length > limit) throw fileTooLargeError(file, limit);
  return bytes;
}

/** At most `most` bytes from the start of a file; `expected` sizes the first read. */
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

/** The refusal of a file for its size. */
export function fileTooLargeError(file: string, limit: number): JustPromptError {
  return new JustPromptError('limit', `${file} is over the limit of ${limit / 2 ** 20} MiB: send a part of it`);
}

/** A system error from reading, in words that say what to do. */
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
