import {
  endpointOf,
  fetchJson,
  runMediaRequest,
  runRequest,
  runTextRequest,
  sharedClientOptions,
  withFetch,
} from '../common/exchange.js';
import { cachedLookUp } from '../common/look-up.js';
import type { Connection, Provider } from '../types.js';
import type { Dialect } from './dialect.js';
import { readModelDetails, readModels } from './models.js';
import { toChatRequest } from './request.js';
import { ChatReader } from './stream.js';

/**
 * The methods that OpenAI's and Groq's clients share. We use the untyped `post`, because each vendor adds its own
 * fields.
 */
type Client = new (
  options: ReturnType<typeof sharedClientOptions>,
) => {
  get(path: string, options: object): PromiseLike<unknown>;
  post(path: string, options: { body: object }): { asResponse(): Promise<Response> };
};

/**
 * Creates a Chat Completions provider. The SDK is loaded only for media and for the list of models. `root` is inserted
 * between the base URL and each request path.
 */
export function createChatProvider(
  connection: Connection,
  dialect: Dialect,
  loadSdk = async (): Promise<Client> => (await import('openai')).OpenAI,
  root = '',
): Provider {
  const endpoint = endpointOf(connection, dialect.keyHeader);
  const loadClient = async () => new (await loadSdk())(sharedClientOptions(connection));
  // One list has every model's limits and price, so it is cached under one name.
  const lookUp = cachedLookUp(async (_, signal) =>
    readModelDetails(await fetchJson(endpoint, signal, `${root}/models`)),
  );

  async function limitsOf(model: string, signal: AbortSignal) {
    if (dialect.outputLimit) return { maxOutputTokens: dialect.outputLimit(model) };
    return (await lookUp('all', signal))?.get(model) ?? {};
  }

  return {
    prompt(request, signal) {
      const { media } = request;
      if (media) {
        return runMediaRequest(endpoint, request, signal, async function* (send) {
          const [{ openAiMedia }, client] = await Promise.all([import('../media/openai.js'), loadClient()]);
          yield* openAiMedia({ ...request, media }, connection.name, send, (fetcher, path, body) =>
            client.post(root + path, { body, ...withFetch(fetcher) }).asResponse(),
          );
        });
      }
      return runTextRequest(endpoint, request, signal, async (notes) => {
        const needsCap = dialect.needsTokenCap && !request.maxTokens;
        const limits = needsCap ? await limitsOf(request.model, signal) : undefined;
        const body = toChatRequest(request, connection.name, dialect, notes, limits);
        return { path: `${root}/chat/completions`, body, reader: new ChatReader(Boolean(request.tools?.length)) };
      });
    },
    describeModel: async (model, ask) => (await lookUp.latest('all', ask))?.get(model),
    listModels: (signal) =>
      runRequest(endpoint, signal, async (send) =>
        readModels(await (await loadClient()).get(`${root}/models`, withFetch(send))),
      ),
  };
}
