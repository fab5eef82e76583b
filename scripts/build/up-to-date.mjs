import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { ROOT } from '../npm.mjs';
import { publish } from './publish.mjs';

/** The files under a folder, in a fixed order. */
function filesIn(folder) {
  if (!existsSync(folder)) return [];
  const entries = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  return entries.map(({ parentPath, name }) => join(parentPath, name)).sort();
}

/** A digest of some files' names and contents. */
function digestOf(files) {
  const hash = createHash('sha256');
  for (const file of files) {
    try {
      hash.update(readFileSync(file)).update(`${relative(ROOT, file)}\0`);
    } catch (error) {
      // Another build may have just removed it.
      if (error.code !== 'ENOENT') throw error;
    }
  }
  return hash.digest('hex');
}

/** A digest of all that a build reads. The lockfile that npm keeps in node_modules stands for the packages. */
function inputsDigest() {
  const single = ['package.json', 'tsconfig.json', 'LICENSE', 'node_modules/.package-lock.json'];
  const folders = ['src', 'scripts/build'];
  return digestOf([...single.map((name) => join(ROOT, name)), ...folders.flatMap((name) => filesIn(join(ROOT, name)))]);
}

/**
 * Runs one step of the build, unless neither its inputs nor what it wrote have changed since it last ran.
 * `wrote` says whether a path in `outdir`, with forward slashes, is this step's.
 */
export async function unlessUpToDate(outdir, name, wrote, step) {
  // The package leaves this folder out.
  const stamp = join(outdir, 'cache', `${name}.stamp`);
  const inputs = inputsDigest();
  const isOutput = (file) => wrote(relative(outdir, file).replaceAll('\\', '/')) && !file.endsWith('.draft');
  const state = () => `${inputs} ${digestOf(filesIn(outdir).filter(isOutput))}`;
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === state()) return;
  await step();
  publish(stamp, state());
}
