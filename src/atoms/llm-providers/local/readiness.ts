import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Settings } from '../../settings/types.js';
import { listModelFiles } from './model-files.js';

/** The one release of node-llama-cpp that this code is written against. */
export const ENGINE_VERSION = '3.21.1';

/** Where the engine lives. The name holds the platform, since a home folder may be shared between machines. */
export function engineFolder(home: string): string {
  return join(home, 'engine', `${ENGINE_VERSION}-${process.platform}-${process.arch}`);
}

/** The engine's entry module, within a folder that it was installed in. */
export function engineEntry(folder: string): string {
  return join(folder, 'node_modules', 'node-llama-cpp', 'dist', 'index.js');
}

/** Whether the engine is there; its folder gets its name only once it has been seen to work. */
export function isEngineInstalled(home: string): boolean {
  return existsSync(engineEntry(engineFolder(home)));
}

/** What the user must run before `local:` can answer, or nothing. */
export async function whatIsMissing({ home, modelsDir }: Settings): Promise<string | undefined> {
  const hasModel = (await listModelFiles(modelsDir)).length > 0;
  if (isEngineInstalled(home)) {
    return hasModel ? undefined : `run \`just-prompt local pull\`, or put a GGUF file in ${modelsDir}`;
  }
  return `run \`just-prompt local install\`${hasModel ? '' : ', then `just-prompt local pull`'}`;
}
