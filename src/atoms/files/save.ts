import { lstat, mkdir, readdir, rename, rm, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { JustPromptError } from '../shared/errors.js';
import { foldName } from './answer-names.js';
import { claim, releaseClaim } from './claims.js';
import { writeError } from './output-folder.js';
import { exists, realPathOf } from './real-path.js';
import { moveIfAbsent, temporaryPath } from './write-atomic.js';

/** The files that one run will write. */
export interface FilePlan {
  /** Writes the file for `names[index]` atomically, and returns its absolute path. */
  save(index: number, text: string | Uint8Array): Promise<string>;
  /**
   * If `names[index]` was to be overwritten but wasn't saved, renames the old file to `NAME.stale.EXT`, and returns that
   * path.
   */
  setAside(index: number): Promise<string | undefined>;
  /** Releases the claims on names that were never saved. */
  release(): Promise<void>;
}

/**
 * Picks one suffix (none, `-2`, `-3`) with which none of a run's files exists yet, and claims those names against other
 * runs.
 */
export async function planFiles(folder: string, names: string[], overwrite: boolean): Promise<FilePlan> {
  const real = await realPathOf(path.resolve(folder));
  const unsuffixedPaths = names.map((name) => path.resolve(folder, name));
  const fail = (error: unknown) => Promise.reject(writeError(folder, error));
  const targets = overwrite ? unsuffixedPaths : await claimFreeSuffix(real, unsuffixedPaths).catch(fail);
  const claimedPaths = new Set(overwrite ? [] : targets);
  const replaced = new Set<number>();

  const releaseName = async (target: string) => {
    if (claimedPaths.delete(target)) await releaseClaim(target);
  };

  return {
    /** Writes to a temporary file first, so that the final file never holds a partial answer. */
    async save(index, text) {
      const [target, unsuffixed] = [targets[index], unsuffixedPaths[index]];
      if (!target || !unsuffixed) throw new JustPromptError('internal', `No file was planned for slot ${index}`);
      if ((await realPathOf(path.resolve(folder))) !== real) {
        throw new JustPromptError('denied', `${folder} became a link during the run: choose another output folder`);
      }
      const temporary = temporaryPath(real);
      try {
        await mkdir(real, { recursive: true });
        await writeFile(temporary, text, { flag: 'wx', mode: overwrite ? await modeOf(target) : undefined });
        const placed = await (overwrite ? replace(temporary, target) : moveIfAbsent(temporary, target));
        if (placed) replaced.add(index);
        return placed ? target : await saveUnderNextSuffix(real, temporary, unsuffixed);
      } catch (error) {
        return await fail(error);
      } finally {
        await Promise.all([rm(temporary, { force: true }).catch(() => {}), releaseName(target)]);
      }
    },
    async setAside(index) {
      const target = targets[index];
      if (!overwrite || !target || replaced.has(index) || (await realPathOf(path.resolve(folder))) !== real) return;
      const stats = await lstat(target).catch(() => undefined);
      if (!stats || stats.isDirectory()) return;
      const { dir, name, ext } = path.parse(target);
      const [stale = target] = await claimFreeSuffix(real, [path.join(dir, `${name}.stale${ext}`)]).catch(fail);
      await rename(target, stale)
        .catch(fail)
        .finally(() => releaseClaim(stale));
      return stale;
    },
    /** Never fails, and may be called twice. */
    async release() {
      await Promise.all([...claimedPaths].map(releaseName));
    },
  };
}

/** Finds the first suffix that is free for all the paths, claims them, and returns them. */
async function claimFreeSuffix(folder: string, unsuffixedPaths: string[]): Promise<string[]> {
  await mkdir(folder, { recursive: true });
  const present = new Set((await readdir(folder).catch(() => [])).map(foldName));
  for (let number = 1; ; number++) {
    const targets = unsuffixedPaths.map((target) => withSuffix(target, number));
    if (targets.some((target) => present.has(foldName(path.basename(target))))) continue;
    if (await claimAll(targets)) return targets;
  }
}

/** Claims every path or none. */
async function claimAll(targets: string[]): Promise<boolean> {
  const claimed: string[] = [];
  let complete = false;
  try {
    // Every run claims in the same order, so that two runs can't each get half of the names.
    for (const target of new Map(targets.toSorted().map((each) => [foldName(each), each])).values()) {
      if (!(await claim(target))) return false;
      claimed.push(target);
    }
    // Existence is checked after claiming, because another run releases its claim only once its file exists.
    complete = !(await Promise.all(targets.map(exists))).includes(true);
    return complete;
  } finally {
    if (!complete) await Promise.all(claimed.map(releaseClaim));
  }
}

/** Used when something else created the planned file during the run. */
async function saveUnderNextSuffix(folder: string, temporary: string, unsuffixed: string): Promise<string> {
  for (;;) {
    const [target = unsuffixed] = await claimFreeSuffix(folder, [unsuffixed]);
    if (await moveIfAbsent(temporary, target).finally(() => releaseClaim(target))) return target;
  }
}

/** Replaces a file or a link. Returns false if it can't, as with a folder, or a file that is open on Windows. */
function replace(temporary: string, target: string): Promise<boolean> {
  return rename(temporary, target).then(
    () => true,
    () => false,
  );
}

/** The permissions of the file that is being replaced, so that a private one stays private. */
async function modeOf(target: string): Promise<number | undefined> {
  const stats = await lstat(target).catch(() => undefined);
  return stats?.isFile() ? stats.mode & 0o777 : undefined;
}

/** Inserts `-<number>` before the extension. Number 1 gets no suffix. */
function withSuffix(target: string, number: number): string {
  const { dir, name, ext } = path.parse(target);
  return number === 1 ? target : path.join(dir, `${name}-${number}${ext}`);
}
