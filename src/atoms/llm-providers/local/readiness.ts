import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Settings } from '../../settings/types.js';
import { listModelFiles } from './model-files.js';

/** The exact version of node-llama-cpp that this code is written for. */
export const ENGINE_VERSION = '3.21.1';

/** Returns the engine's folder. Its name includes the platform, because machines may share a home folder. */
export function engineFolder(home: string): string {
  return join(home, 'engine', `${ENGINE_VERSION}-${process.platform}-${process.arch}`);
}

/** Returns the path of the engine's entry module inside an install folder. */
export function engineEntry(folder: string): string {
  return join(folder, 'node_modules', 'node-llama-cpp', 'dist', 'index.js');
}

/** Whether the engine is installed. The folder gets its final name only after the install has been verified. */
export function isEngineInstalled(home: string): boolean {
  return existsSync(engineEntry(engineFolder(home)));
}

/** Returns the commands that the user must run before `local:` works, or undefined if it is ready. */
export async function whatIsMissing({ home, modelsDir }: Settings): Promise<string | undefined> {
  const hasModel = (await listModelFiles(modelsDir)).length > 0;
  if (isEngineInstalled(home)) {
    return hasModel ? undefined : `run \`just-prompt local pull\`, or put a GGUF file in ${modelsDir}`;
  }
  return `run \`just-prompt local install\`${hasModel ? '' : ', then `just-prompt local pull`'}`;
}
