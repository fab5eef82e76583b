// The browser entry is used because the main entry would treat an image's base64 text as a file path.
import { Ollama } from 'ollama/browser';
import { noteEvents } from '../common/conversation.js';
import { endpointOf, runRequest, runStreamingRequest } from '../common/exchange.js';
import { cachedLookUp } from '../common/look-up.js';
import { readReply, responseOf } from '../common/read-reply.js';
import type { Connection, Provider } from '../types.js';
import { toOllamaRequest } from './request.js';
import { OllamaReader } from './stream.js';
import { trainedWindowOf, WindowKeeper } from './window.js';

/** Creates the provider for Ollama's native API, which is its only API that can set the context size. */
export function createOllama(connection: Connection): Provider {
  const endpoint = endpointOf(connection);
  /** Creates an SDK client for one call, so that the call can use its own `fetch`. */
  const clientFor = (send: typeof fetch) => new Ollama({ host: connection.baseUrl, fetch: send });
  const lookUp = cachedLookUp((model, signal) =>
    runRequest(endpoint, signal, async (send) => {
      const { capabilities, parameters, model_info } = await clientFor(send).show({ model });
      return { capabilities, parameters, model_info };
    }),
  );
  const windows = new WindowKeeper((signal) =>
    runRequest(endpoint, signal, async (send) => (await clientFor(send).ps()).models ?? []),
  );

  return {
    prompt: (request, signal) =>
      runStreamingRequest(endpoint, request, signal, async function* (send) {
        const notes: string[] = [];
        const details = await lookUp(request.model, signal);
        const body = toOllamaRequest(request, connection.name, details, notes);
        const num_ctx = await windows.atLeastCurrent(request.model, body.options?.num_ctx, details);
        if (num_ctx) body.options = { ...body.options, num_ctx };
        const response = await responseOf(send, (fetcher) =>
          clientFor(fetcher).chat({ ...body, stream: body.stream as true }),
        );
        yield* noteEvents(notes);
        yield* readReply(response, new OllamaReader(Boolean(request.tools?.length)));
      }),
    describeModel: async (model, ask) => ({ contextWindow: trainedWindowOf(await lookUp.latest(model, ask)) }),
    listModels: (signal) =>
      runRequest(endpoint, signal, async (send) => {
        const { models } = await clientFor(send).list();
        return models.map(({ name: id, modified_at, details, ...rest }) => {
          const created = new Date(modified_at).getTime();
          const remote = 'remote_host' in rest && rest.remote_host ? { remote: true } : {};
          // BERT models produce only embeddings.
          return {
            id,
            ...remote,
            ...(created > 0 && { created }),
            ...(/bert/.test(details?.family) && { chat: false }),
          };
        });
      }),
  };
}
