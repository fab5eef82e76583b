import { availableParallelism } from 'node:os';
import { pathToFileURL } from 'node:url';
import { JustPromptError, messageOf } from '../../shared/errors.js';
import type { Logger } from '../../shared/logger.js';
import type { Engine, EngineModule } from './engine-types.js';
import { engineEntry, engineFolder } from './readiness.js';

/**
 * Makes the engine use only its installed binary and never write to stdout, regardless of its own environment
 * variables.
 */
export const ENGINE_OPTIONS = {
  build: 'never',
  skipDownload: true,
  progressLogs: false,
  debug: false,
  // After a process starts the engine a second time, the binary logs directly, and writes everything except errors to
  // stdout.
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
    // Leave one core free. The threads synchronise at every layer, so one thread that shares a core slows all of them.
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
