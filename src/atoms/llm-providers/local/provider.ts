import { PassThrough } from 'node:stream';
import { JustPromptError } from '../../shared/errors.js';
import type { Connection, ModelRequest, Provider, ProviderEvent } from '../types.js';
import { findModel } from './find-model.js';
import { generate } from './generate.js';
import { checkHeader } from './gguf-header.js';
import { listModelFiles } from './model-files.js';
import { ModelPool } from './model-pool.js';
import { isEngineInstalled } from './readiness.js';

/** Creates the provider for `local:` models. */
export function createLocalProvider(connection: Connection): Provider {
  const { home, modelsDir } = connection.settings;
  const pool = new ModelPool(home, connection.log);
  const running = new Map<AbortController, Promise<unknown>>();

  /** Answers one request, and emits each event as it is produced. */
  async function answer(request: ModelRequest, signal: AbortSignal, emit: (event: ProviderEvent) => void) {
    if (request.messages.some((turn) => turn.role === 'user' && turn.parts.some((part) => part.type === 'file'))) {
      throw new JustPromptError('unsupported', 'local models read text only: send images and PDFs to another provider');
    }
    if (!isEngineInstalled(home)) {
      throw new JustPromptError('not_ready', 'the local engine is not installed: run `just-prompt local install`');
    }
    const file = await findModel(connection, request.model);
    signal.throwIfAborted();
    await pool.use(file, signal, (loaded) => generate(loaded, request, signal, emit));
  }

  return {
    async *prompt(request, signal) {
      const own = new AbortController();
      const either = AbortSignal.any([signal, own.signal]);
      const events = new PassThrough({ objectMode: true });
      const answered = answer(request, either, (event) => events.write(event));
      const settled = Promise.allSettled([answered]).then(() => {
        running.delete(own);
        events.end();
      });
      running.set(own, settled);
      try {
        yield* events;
        await answered;
      } catch (cause) {
        throw either.aborted ? new JustPromptError('cancelled', 'the call was cancelled', { cause }) : cause;
      } finally {
        // Stop generating if the caller stops iterating early.
        own.abort();
      }
    },

    describeModel: async (model, ask) => (ask ? checkHeader((await findModel(connection, model)).path) : undefined),

    async listModels() {
      return (await listModelFiles(modelsDir)).map(({ name, modified }) => ({ id: name, created: modified }));
    },

    /** Aborts the running calls, and unloads the models. */
    async close() {
      for (const call of running.keys()) call.abort();
      await pool.close(running.values());
    },
  };
}
