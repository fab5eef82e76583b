import { createHash, randomUUID } from 'node:crypto';
import { constants, createReadStream, existsSync } from 'node:fs';
import { open, rename, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { JustPromptError, messageOf } from '../../shared/errors.js';
import { isGguf } from './gguf.js';
import type { Get, RemoteFile } from './hub.js';

/** Options for downloading a model file. */
export interface DownloadOptions {
  get: Get;
  /** Overwrite a different file that has the same name. */
  force?: boolean;
  signal: AbortSignal;
  onProgress(name: string, bytes: number, total: number | undefined): void;
}

/** Downloads a file into a folder. The file gets its final name only after it is complete and verified. */
export async function download(file: RemoteFile, folder: string, options: DownloadOptions): Promise<void> {
  if (/[\\/:*?"<>|\p{Cc}]|^\./u.test(file.name)) {
    throw new JustPromptError('denied', `${JSON.stringify(file.name)} is not a safe file name: choose another file`);
  }
  const target = join(folder, file.name);
  /** Whether the target exists and has the expected checksum. */
  const isDownloaded = async () => file.sha256 && existsSync(target) && (await sha256Of(target)) === file.sha256;
  const existed = existsSync(target);
  if (await isDownloaded()) return;
  if (existed && !options.force) {
    throw new JustPromptError('denied', `${target} exists and may be another model: add --force to replace it`);
  }
  // A download can be resumed only if it has a checksum, since nothing else shows that the old and new bytes are from
  // the same file.
  const partial = join(folder, `.${file.sha256 ?? randomUUID()}.part`);
  try {
    await downloadRemainder(file, partial, options);
  } catch (cause) {
    if (!file.sha256) await rm(partial, { force: true });
    if (cause instanceof JustPromptError) throw cause;
    const next = file.sha256 ? 'go on from there' : 'start over';
    throw new JustPromptError(
      'network',
      `the download of ${file.name} stopped (${messageOf(cause)}): run the command again to ${next}`,
    );
  }
  try {
    await verify(file, partial);
    await rename(partial, target);
  } catch (error) {
    // Delete the partial file only if it failed verification. If just the rename failed, the next pull can reuse it.
    if (error instanceof JustPromptError) await rm(partial, { force: true });
    // A concurrent pull of the same file may have finished first and renamed the partial file.
    if (!(await isDownloaded())) throw error;
  }
}

/** Throws unless the download matches its checksum and is a GGUF file. */
async function verify(file: RemoteFile, partial: string): Promise<void> {
  if (file.sha256 && (await sha256Of(partial)) !== file.sha256) {
    throw new JustPromptError('invalid_answer', `${file.name} doesn't match its checksum: run the command again`);
  }
  if (!(await isGguf(partial))) {
    throw new JustPromptError('invalid_answer', `${file.name} is not a GGUF file: check the address`);
  }
}

/** Downloads the bytes that the partial file is still missing. */
async function downloadRemainder(
  file: RemoteFile,
  partial: string,
  { get, signal, onProgress }: DownloadOptions,
): Promise<void> {
  const existingBytes = (await stat(partial).catch(() => undefined))?.size ?? 0;
  if (existingBytes > 0 && existingBytes >= (file.bytes ?? Number.POSITIVE_INFINITY)) return;
  const response = await get(file.url, signal, existingBytes > 0 ? { range: `bytes=${existingBytes}-` } : {});
  let position = response.status === 206 ? existingBytes : 0;
  const total = file.bytes ?? (Number(response.headers.get('content-length')) || undefined);
  // Writing at explicit positions instead of appending stops two concurrent pulls from corrupting the file.
  const handle = await open(partial, constants.O_WRONLY | constants.O_CREAT);
  try {
    for await (const chunk of response.body ?? []) {
      if (total !== undefined && position + chunk.length > total) throw new Error('it is larger than listed');
      for (let written = 0; written < chunk.length; ) {
        written += (await handle.write(chunk, written, chunk.length - written, position + written)).bytesWritten;
      }
      position += chunk.length;
      onProgress(file.name, position, total);
    }
    if (total !== undefined && position < total) throw new Error('the connection closed early');
    await handle.sync();
  } finally {
    await handle.close();
  }
}

async function sha256Of(path: string): Promise<string> {
  const hash = createHash('sha256');
  for await (const chunk of createReadStream(path)) hash.update(chunk);
  return hash.digest('hex');
}
