import { availableParallelism } from 'node:os';
import { pathToFileURL } from 'node:url';
import { JustPromptError, messageOf } from '../../shared/errors.js';
import type { Logger } from '../../shared/logger.js';
import type { Engine, EngineModule } from './engine-types.js';
import { engineEntry, engineFolder } from './readiness.js';

/** Keeps the engine to its installed binary, and off stdout, whatever its own variables say. */
export const ENGINE_OPTIONS = {
  build: 'never',
  skipDownload: true,
  progressLogs: false,
  debug: false,
  // Once a process has started the engine twice, the binary prints for itself, and all but errors on stdout.
  logLevel: 'error',
};

/** Loads node-llama-cpp from the state folder. */
export async function startEngine(home: string, log: Logger): Promise<Engine> {
  try {
    const module: EngineModule = await import(pathToFileURL(engineEntry(engineFolder(home))).href);
    const llama = await module.getLlama({
      ...ENGINE_OPTIONS,
      logger: (_level: string, message: string) => log.warning(`llama.cpp: ${message}`),
    });
    // The threads wait for each other at every layer, so one that has no core to itself stalls them all.
    llama.maxThreads = Math.max(1, Math.min(llama.cpuMathCores, availableParallelism() - 1));
    return { module, llama };
  } catch (cause) {
    throw new JustPromptError(
      'not_ready',
      `the local engine doesn't start (${messageOf(cause)}): run \`just-prompt local install --force\``,
      { cause },
    );
  }
}
