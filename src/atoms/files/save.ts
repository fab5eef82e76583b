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
  /** Writes the file for `names[index]` whole or not at all, and gives its absolute path. */
  save(index: number, text: string | Uint8Array): Promise<string>;
  /** Frees the names that were never saved. */
  release(): Promise<void>;
}

/** Picks one ending (none, `-2`, `-3`) under which all of a run's files are new, and holds it against other runs. */
export async function planFiles(folder: string, names: string[], overwrite: boolean): Promise<FilePlan> {
  const real = await realPathOf(path.resolve(folder));
  const plain = names.map((name) => path.resolve(folder, name));
  /** Rethrows a system error in our words. */
  const fail = (error: unknown) => Promise.reject(writeError(folder, error));
  const targets = overwrite ? plain : await claimFreeSuffix(real, plain).catch(fail);
  const held = new Set(overwrite ? [] : targets);

  /** Ends our claim on a name, once. */
  const releaseName = async (target: string) => {
    if (held.delete(target)) await releaseClaim(target);
  };

  return {
    /** Writes under a temporary name first, so that a final name never holds half an answer. */
    async save(index, text) {
      const [target, unnumbered] = [targets[index], plain[index]];
      if (!target || !unnumbered) throw new JustPromptError('internal', `No file was planned for slot ${index}`);
      if ((await realPathOf(path.resolve(folder))) !== real) {
        throw new JustPromptError('denied', `${folder} became a link during the run: choose another output folder`);
      }
      const temporary = temporaryPath(real);
      try {
        await mkdir(real, { recursive: true });
        await writeFile(temporary, text, { flag: 'wx', mode: overwrite ? await modeOf(target) : undefined });
        const placed = await (overwrite ? replace(temporary, target) : moveIfAbsent(temporary, target));
        return placed ? target : await saveUnderNextSuffix(real, temporary, unnumbered);
      } catch (error) {
        return await fail(error);
      } finally {
        await Promise.all([rm(temporary, { force: true }).catch(() => {}), releaseName(target)]);
      }
    },
    /** Never fails, and may be called twice. */
    async release() {
      await Promise.all([...held].map(releaseName));
    },
  };
}

/** The paths under the first ending that is free for all of them, claimed. */
async function claimFreeSuffix(folder: string, plain: string[]): Promise<string[]> {
  await mkdir(folder, { recursive: true });
  const present = new Set((await readdir(folder).catch(() => [])).map(foldName));
  for (let number = 1; ; number++) {
    const targets = plain.map((target) => withSuffix(target, number));
    if (targets.some((target) => present.has(foldName(path.basename(target))))) continue;
    if (await claimAll(targets)) return targets;
  }
}

/** Claims every path or none. */
async function claimAll(targets: string[]): Promise<boolean> {
  const claimed: string[] = [];
  let complete = false;
  try {
    // In one order for all runs, so that two of them don't each win a half.
    for (const target of new Map(targets.toSorted().map((each) => [foldName(each), each])).values()) {
      if (!(await claim(target))) return false;
      claimed.push(target);
    }
    // Looked at last, since a run drops its claim only after its file is there.
    complete = !(await Promise.all(targets.map(exists))).includes(true);
    return complete;
  } finally {
    if (!complete) await Promise.all(claimed.map(releaseClaim));
  }
}

/** Saves under the next free ending, where something took the planned name during the run. */
async function saveUnderNextSuffix(folder: string, temporary: string, unnumbered: string): Promise<string> {
  for (;;) {
    const [target = unnumbered] = await claimFreeSuffix(folder, [unnumbered]);
    if (await moveIfAbsent(temporary, target).finally(() => releaseClaim(target))) return target;
  }
}

/** Replaces a file or a link; false for what can't be replaced, such as a folder or a file that Windows has open. */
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

/** A path with a run's ending before its extension; the first run has none. */
function withSuffix(target: string, number: number): string {
  const { dir, name, ext } = path.parse(target);
  return number === 1 ? target : path.join(dir, `${name}-${number}${ext}`);
}
