import { existsSync, mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { GEMMA, HOME, modelPath, SMOL } from '../../scripts/test-models/cache.mjs';
import { isEngineInstalled } from '../../src/atoms/llm-providers/local/readiness.js';
import { needs } from './needs.js';

export { GEMMA, modelPath, SMOL };

/** `test`, where the models and the engine are cached. */
export const realModelTest = needs(
  isEngineInstalled(HOME) && [SMOL, GEMMA].every((name) => existsSync(modelPath(name))),
  'the real models are not cached: run `node scripts/fetch-test-models.mjs`, which needs Python',
);

/**
 * Gives a sandbox the engine, so that `local:<SMOL>` answers in it. The models are linked into its own models folder;
 * `GEMMA` is there only when named, and needs a cap on its tokens.
 */
export function addRealModels({ stateDir }: { stateDir: string }, names: string[] = [SMOL]): void {
  mkdirSync(join(stateDir, 'models'), { recursive: true, mode: 0o700 });
  symlinkSync(join(HOME, 'engine'), join(stateDir, 'engine'), 'junction');
  for (const name of names) symlinkSync(modelPath(name), join(stateDir, 'models', `${name}.gguf`));
}
