import { GoogleGenAI } from '@google/genai/web';
import { placeSystemPrompt, streams } from '../common/adjustments.js';
import { ProviderApiError } from '../common/api-error.js';
import { noteEvents } from '../common/conversation.js';
import { endpointOf, runRequest, runStreamingRequest } from '../common/exchange.js';
import { cachedLookUp } from '../common/look-up.js';
import { readReply, responseOf } from '../common/read-reply.js';
import type { Connection, ModelInfo, Provider } from '../types.js';
import { toConfig, toContents } from './request.js';
import { GeminiReader } from './stream.js';

/** Escapes a model name for use in a URL path, because the SDK inserts it unescaped. */
function pathOf(model: string): string {
  if (model.includes('..')) throw new ProviderApiError({ code: 'model_not_found', message: 'no name holds ".."' });
  return model.replace(
    /^((?:models|tunedModels)\/)?(.*)$/s,
    (_, folder = '', name) => folder + encodeURIComponent(name),
  );
}

/** Gemini has no `stream` field: a reply in one piece has a route of its own. */
function unstreamed(send: typeof fetch): typeof fetch {
  return (input, init) => send(String(input).replace(':streamGenerateContent?alt=sse', ':generateContent'), init);
}

/** Creates the provider for Google's Gemini API. */
export function createGemini(connection: Connection): Provider {
  const endpoint = endpointOf(connection, 'x-goog-api-key');
  const baseUrl = connection.baseUrl.replace(/\/v1beta\/?$/, '');
  /** Creates an SDK client for one call, so that the call can use its own `fetch`. */
  const modelsFor = (send: typeof fetch) =>
    new GoogleGenAI({ apiKey: 'unused', apiVersion: 'v1beta', httpOptions: { baseUrl, fetch: send } }).models;
  const lookUp = cachedLookUp((model, signal) =>
    runRequest(endpoint, signal, (send) => modelsFor(send).get({ model: pathOf(model) })),
  );

  return {
    prompt: (request, signal) =>
      runStreamingRequest(endpoint, request, signal, async function* (send) {
        const { media } = request;
        if (media) {
          const { geminiMedia } = await import('./media.js');
          return yield* geminiMedia({ ...request, media, model: pathOf(request.model) }, send, modelsFor);
        }
        const notes: string[] = [];
        const placed = placeSystemPrompt(request);
        const route = streams(request) ? send : unstreamed(send);
        const params = {
          model: pathOf(request.model),
          contents: toContents(placed.messages, connection.name),
          config: toConfig(placed, notes),
        };
        const response = await responseOf(route, (fetcher) => modelsFor(fetcher).generateContentStream(params));
        yield* noteEvents(notes);
        yield* readReply(response, new GeminiReader(Boolean(request.tools?.length)));
      }),
    async describeModel(model, ask) {
      const info = await lookUp.latest(model, ask);
      return { contextWindow: info?.inputTokenLimit, maxOutputTokens: info?.outputTokenLimit };
    },
    listModels: (signal) =>
      runRequest(endpoint, signal, async (send) => {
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
