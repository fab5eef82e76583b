import { existsSync, mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { HOME, modelPath, SMOL } from '../../scripts/test-models/cache.mjs';
import { isEngineInstalled } from '../../src/atoms/llm-providers/local/readiness.js';
import { needs } from './needs.js';

export { modelPath, SMOL };

/** `test`, where the model and the engine are cached. */
export const realModelTest = needs(
  isEngineInstalled(HOME) && existsSync(modelPath(SMOL)),
  'the real model is not cached: run `node scripts/fetch-test-models.mjs`',
);

/**
 * Gives a sandbox the engine, so that `local:<SMOL>` answers in it. The models are linked into its own models folder.
 * So small a model talks on and on, so cap its tokens.
 */
export function addRealModels({ stateDir }: { stateDir: string }, names: string[] = [SMOL]): void {
  mkdirSync(join(stateDir, 'models'), { recursive: true, mode: 0o700 });
  symlinkSync(join(HOME, 'engine'), join(stateDir, 'engine'), 'junction');
  for (const name of names) symlinkSync(modelPath(name), join(stateDir, 'models', `${name}.gguf`));
}
