import { createHash } from 'node:crypto';
import { lstat, rm, writeFile } from 'node:fs/promises';
import { hostname } from 'node:os';
import path from 'node:path';
import { codeOf } from '../shared/errors.js';
import { hasProcessExited } from '../shared/processes.js';
import { foldName } from './answer-names.js';
import { readStart } from './read-bytes.js';

/** A claim older than this counts as abandoned, even if we can't tell whether its process is alive. */
const MAX_CLAIM_AGE_MS = 24 * 60 * 60 * 1000;

/** Reserves a file name against other runs, in any process. Returns false if another run has reserved it. */
export async function claim(target: string): Promise<boolean> {
  const marker = markerPath(target);
  if (await createMarker(marker)) return true;
  if (!(await isAbandoned(marker))) return false;
  await releaseClaim(target);
  return createMarker(marker);
}

/** Releases a claim. Errors are ignored: at worst, a later run gives its files a numbered suffix. */
export function releaseClaim(target: string): Promise<void> {
  return rm(markerPath(target), { force: true }).catch(() => {});
}

/** The path of a claim's hidden marker file. Hashing keeps the name short, and distinct from an answer's. */
function markerPath(target: string): string {
  const hash = createHash('sha256').update(foldName(path.basename(target)));
  return path.join(path.dirname(target), `.just-prompt-${hash.digest('hex').slice(0, 16)}.claim`);
}

/** Writes a marker that names this process. Returns false if the marker already exists. */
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
