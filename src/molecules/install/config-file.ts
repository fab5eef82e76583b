import { isUtf8 } from 'node:buffer';
import { access, constants, readFile, stat, writeFile } from 'node:fs/promises';
import { decodeText } from '../../atoms/files/decode.js';
import { realPathOf } from '../../atoms/files/real-path.js';
import { writeAtomic } from '../../atoms/files/write-atomic.js';
import { codeOf } from '../../atoms/shared/errors.js';

// Claude Code keeps its history in its config, which can grow to tens of megabytes.
const MAX_CONFIG_BYTES = 256 * 1024 * 1024;

/** A client's config, as it was found. */
export interface ConfigFile {
  path: string;
  /** Absent when there is no file yet. */
  bytes?: Buffer;
  /** The text, with its original line endings and without a byte-order mark. */
  text: string;
}

/**
 * Decodes a config. If the encoding would have to be guessed it throws, because writing the text back could damage the
 * file.
 */
async function textOf(bytes: Buffer): Promise<string> {
  if (isUtf8(bytes) && !bytes.includes(0)) return bytes.toString().replace(/^\ufeff+/, '');
  const { text, note } = await decodeText(bytes);
  if (note) throw new Error('it is not saved as UTF-8');
  return bytes.includes('\r') ? text.replaceAll('\n', '\r\n') : text;
}

/** Reads a config, which need not exist. */
export async function readConfig(path: string): Promise<ConfigFile> {
  const stats = await stat(path).catch((error) => (codeOf(error) === 'ENOENT' ? undefined : Promise.reject(error)));
  if (!stats) return { path, text: '' };
  if (!stats.isFile()) throw new Error('it is not a regular file');
  if (stats.size > MAX_CONFIG_BYTES) throw new Error('it is larger than 256 MiB');
  const bytes = await readFile(path);
  return { path, bytes, text: await textOf(bytes) };
}

/** Throws for a read-only config. Without this check, the atomic rename would replace it anyway. */
export async function checkWritable({ path, bytes }: ConfigFile): Promise<void> {
  if (!bytes) return;
  if (((await stat(path)).mode & 0o222) === 0) throw new Error('it is read-only');
  await access(path, constants.W_OK);
}

/** Backs up and replaces a config, following links. Returns the backup's path, or undefined for a new file. */
export async function writeConfig({ path, bytes }: ConfigFile, text: string): Promise<string | undefined> {
  const backup = `${path}.${new Date().toISOString().replace(/[-:.]/g, '')}.bak`;
  // The backup is private, because it contains other servers' keys.
  if (bytes) await writeFile(backup, bytes, { flag: 'wx', mode: 0o600, flush: true });
  await writeAtomic(await realPathOf(path), text, bytes ? {} : { mode: 0o600 });
  return bytes && backup;
}
