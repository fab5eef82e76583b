import type { Model } from '@google/genai/web';
import { streams } from '../common/adjustments.js';
import { ProviderApiError } from '../common/api-error.js';
import { endpointOf, fetchJson, runMediaRequest, runRequest, runTextRequest } from '../common/exchange.js';
import { cachedLookUp } from '../common/look-up.js';
import type { Connection, ModelInfo, Provider } from '../types.js';
import { toGeminiRequest } from './request.js';
import { GeminiReader } from './stream.js';

/** Escapes a model name for use in a URL path, because the SDK inserts it unescaped. */
function pathOf(model: string): string {
  if (model.includes('..')) throw new ProviderApiError({ code: 'model_not_found', message: 'no name holds ".."' });
  return model.replace(
    /^((?:models|tunedModels)\/)?(.*)$/s,
    (_, folder = '', name) => folder + encodeURIComponent(name),
  );
}

/** Returns the path of a model's routes. */
function routeOf(model: string): string {
  const path = pathOf(model);
  return path.includes('/') ? `/v1beta/${path}` : `/v1beta/models/${path}`;
}

/** Creates the provider for Google's Gemini API. */
export function createGemini(connection: Connection): Provider {
  const baseUrl = connection.baseUrl.replace(/\/v1beta\/?$/, '');
  const endpoint = { ...endpointOf(connection, 'x-goog-api-key'), baseUrl: baseUrl.replace(/\/$/, '') };
  /** Loads the SDK. Each call gets a client of its own, so that it can use its own `fetch`. */
  async function loadSdk() {
    const { GoogleGenAI } = await import('@google/genai/web');
    return (send: typeof fetch) =>
      new GoogleGenAI({ apiKey: 'unused', apiVersion: 'v1beta', httpOptions: { baseUrl, fetch: send } }).models;
  }
  const lookUp = cachedLookUp(async (model, signal) => fetchJson<Model>(endpoint, signal, routeOf(model)));

  return {
    prompt(request, signal) {
      const { media } = request;
      if (media) {
        return runMediaRequest(endpoint, request, signal, async function* (send) {
          const [{ geminiMedia }, modelsFor] = await Promise.all([import('./media.js'), loadSdk()]);
          yield* geminiMedia({ ...request, media, model: pathOf(request.model) }, send, modelsFor);
        });
      }
      return runTextRequest(endpoint, request, signal, (notes) => ({
        // Gemini has no `stream` field: a reply in one piece has a route of its own.
        path: `${routeOf(request.model)}:${streams(request) ? 'streamGenerateContent?alt=sse' : 'generateContent'}`,
        body: toGeminiRequest(request, connection.name, notes),
        reader: new GeminiReader(Boolean(request.tools?.length)),
      }));
    },
    async describeModel(model, ask) {
      const info = await lookUp.latest(model, ask);
      return { contextWindow: info?.inputTokenLimit, maxOutputTokens: info?.outputTokenLimit };
    },
    listModels: (signal) =>
      runRequest(endpoint, signal, async (send) => {
        const modelsFor = await loadSdk();
        const models: ModelInfo[] = [];
        for await (const { name = '', supportedActions } of await modelsFor(send).list({
          config: { pageSize: 1000 },
        })) {
          const id = name.replace(/^models\//, '');
          models.push(supportedActions?.includes('generateContent') === false ? { id, chat: false } : { id });
        }
        return models;
      }),
  };
}
