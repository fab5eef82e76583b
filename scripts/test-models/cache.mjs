import { existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const CACHE = fileURLToPath(new URL('../../.cache/real-models', import.meta.url));

/** A state folder that holds the engine. */
export const HOME = join(CACHE, 'home');

/** The models folder. */
export const MODELS_DIR = join(CACHE, 'models');

/** An instruction model with 135 million weights, which the tests and the demo ask. */
export const SMOL = 'SmolLM2-135M-Instruct';

/** The same with 360 million weights. Only the demo asks it. */
export const SMOL_360M = 'SmolLM2-360M-Instruct';

/** The file of a model. */
export const modelPath = (name) => join(MODELS_DIR, `${name}.gguf`);

function isRunning(pid) {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return error.code !== 'ESRCH';
  }
}

/** Removes the scratch folders of interrupted runs, which can hold most of a model. */
function removeAbandoned() {
  for (const name of readdirSync(CACHE)) {
    const pid = /^\.fetching-(\d+)-/.exec(name)?.[1];
    if (pid && !isRunning(Number(pid))) rmSync(join(CACHE, name), { recursive: true, force: true });
  }
}

/** Lends some work a folder in the cache, and removes it afterwards. */
export async function inScratch(work) {
  mkdirSync(CACHE, { recursive: true });
  removeAbandoned();
  const scratch = mkdtempSync(join(CACHE, `.fetching-${process.pid}-`));
  try {
    return await work(scratch);
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

/** Has `make` build something in a scratch folder and moves it into place whole, so two runs at once do no harm. */
export async function once(target, make) {
  if (existsSync(target)) return;
  mkdirSync(dirname(target), { recursive: true });
  await inScratch(async (scratch) => renameSync(await make(scratch), target)).catch((error) => {
    if (!existsSync(target)) throw error;
  });
}
