import { createHash } from 'node:crypto';
import { lstat, rm, writeFile } from 'node:fs/promises';
import { hostname } from 'node:os';
import path from 'node:path';
import { codeOf } from '../shared/errors.js';
import { hasProcessExited } from '../shared/processes.js';
import { foldName } from './answer-names.js';
import { readStart } from './read-bytes.js';

/** After this, a claim counts as left behind even if its process can't be asked. */
const MAX_CLAIM_AGE_MS = 24 * 60 * 60 * 1000;

/** Tells other runs, in any process, that a file will be written; false if one of them said so first. */
export async function claim(target: string): Promise<boolean> {
  const marker = markerPath(target);
  if (await createMarker(marker)) return true;
  if (!(await isAbandoned(marker))) return false;
  await releaseClaim(target);
  return createMarker(marker);
}

/** Ends a claim. One that can't be removed costs a later run an ending at worst. */
export function releaseClaim(target: string): Promise<void> {
  return rm(markerPath(target), { force: true }).catch(() => {});
}

/** The hidden file that stands for a claim; a hash keeps it short, and unlike an answer. */
function markerPath(target: string): string {
  const hash = createHash('sha256').update(foldName(path.basename(target)));
  return path.join(path.dirname(target), `.just-prompt-${hash.digest('hex').slice(0, 16)}.claim`);
}

/** Makes a marker that names this process, unless there is one. */
async function createMarker(marker: string): Promise<boolean> {
  try {
    await writeFile(marker, `${process.pid} ${hostname()}`, { flag: 'wx' });
    return true;
  } catch (error) {
    if (codeOf(error) === 'EEXIST') return false;
    throw error;
  }
}

/** Whether a marker's process has died without removing it. */
async function isAbandoned(marker: string): Promise<boolean> {
  try {
    const stats = await lstat(marker);
    if (!stats.isFile()) return false;
    if (Date.now() - stats.mtimeMs > MAX_CLAIM_AGE_MS) return true;
    const [, pid, host] = /^(\d+) (.*)$/.exec((await readStart(marker, 512)).toString()) ?? [];
    return hasProcessExited({ host, pid: Number(pid) });
  } catch {
    return false;
  }
}
