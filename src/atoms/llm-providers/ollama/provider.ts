import type { ListResponse, ShowResponse } from 'ollama/browser';
import { endpointOf, fetchJson, runRequest, runTextRequest } from '../common/exchange.js';
import { cachedLookUp } from '../common/look-up.js';
import type { Connection, Provider } from '../types.js';
import { toOllamaRequest } from './request.js';
import { OllamaReader } from './stream.js';
import { trainedWindowOf, WindowKeeper } from './window.js';

/** Creates the provider for Ollama's native API, which is its only API that can set the context size. */
export function createOllama(connection: Connection): Provider {
  const endpoint = endpointOf(connection);
  const lookUp = cachedLookUp(async (model, signal) => {
    const { capabilities, parameters, model_info } = await fetchJson<ShowResponse>(endpoint, signal, '/api/show', {
      model,
    });
    return { capabilities, parameters, model_info };
  });
  const windows = new WindowKeeper(
    async (signal) => (await fetchJson<ListResponse>(endpoint, signal, '/api/ps')).models ?? [],
  );

  return {
    prompt: (request, signal) =>
      runTextRequest(endpoint, request, signal, async (notes) => {
        const details = await lookUp(request.model, signal);
        const body = toOllamaRequest(request, connection.name, details, notes);
        const num_ctx = await windows.atLeastCurrent(request.model, body.options?.num_ctx, details);
        if (num_ctx) body.options = { ...body.options, num_ctx };
        return { path: '/api/chat', body, reader: new OllamaReader(Boolean(request.tools?.length)) };
      }),
    describeModel: async (model, ask) => ({ contextWindow: trainedWindowOf(await lookUp.latest(model, ask)) }),
    listModels: (signal) =>
      runRequest(endpoint, signal, async (send) => {
        const { Ollama } = await import('ollama/browser');
        const { models } = await new Ollama({ host: connection.baseUrl, fetch: send }).list();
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
