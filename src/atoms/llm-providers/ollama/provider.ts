// The main entry would read an image's text as the path of a file.
import { Ollama } from 'ollama/browser';
import { noteEvents } from '../common/conversation.js';
import { endpointOf, runRequest, runStreamingRequest } from '../common/exchange.js';
import { cachedLookUp } from '../common/look-up.js';
import type { Connection, Provider } from '../types.js';
import { toOllamaRequest } from './request.js';
import { readOllama, withLineValidation } from './stream.js';

/** Ollama's native API, which alone can size the window. */
export function createOllama(connection: Connection): Provider {
  const endpoint = endpointOf(connection);
  /** A client for one call. */
  const clientFor = (send: typeof fetch) => new Ollama({ host: connection.baseUrl, fetch: send });
  const lookUp = cachedLookUp((model, signal) =>
    runRequest(endpoint, signal, async (send) => {
      const { capabilities, parameters, model_info } = await clientFor(send).show({ model });
      return { capabilities, parameters, model_info };
    }),
  );

  return {
    prompt: (request, signal) =>
      runStreamingRequest(endpoint, request, signal, async function* (send) {
        const notes: string[] = [];
        const body = toOllamaRequest(request, connection.name, await lookUp(request.model, signal), notes);
        const chunks = await clientFor(withLineValidation(send)).chat(body);
        yield* noteEvents(notes);
        yield* readOllama(chunks, Boolean(request.tools?.length));
      }),
    listModels: (signal) =>
      runRequest(endpoint, signal, async (send) => {
        const { models } = await clientFor(send).list();
        return models.map(({ name: id, modified_at, details }) => {
          const created = new Date(modified_at).getTime();
          // The BERT families only embed.
          return { id, ...(created > 0 && { created }), ...(/bert/.test(details?.family) && { chat: false }) };
        });
      }),
  };
}
