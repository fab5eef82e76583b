import { noteEvents } from '../common/conversation.js';
import { endpointOf, runRequest, runStreamingRequest, sharedClientOptions, withFetch } from '../common/exchange.js';
import { cachedLookUp } from '../common/look-up.js';
import { readReply } from '../common/read-reply.js';
import type { Connection, ModelRequest, Provider } from '../types.js';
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
  post(path: string, options: { body: object; stream?: true }): { asResponse(): Promise<Response> };
};

/**
 * Creates a Chat Completions provider on an SDK client. `root` is inserted between the base URL and each request path.
 */
export function createChatProvider(connection: Connection, Sdk: Client, dialect: Dialect, root = ''): Provider {
  const endpoint = endpointOf(connection, dialect.keyHeader);
  const client = new Sdk(sharedClientOptions(connection));
  const getModels = (send: typeof fetch) => client.get(`${root}/models`, withFetch(send));
  // One list has every model's limits and price, so it is cached under one name.
  const lookUp = cachedLookUp((_, signal) =>
    runRequest(endpoint, signal, async (send) => readModelDetails(await getModels(send))),
  );

  async function limitsOf(model: string, signal: AbortSignal) {
    if (dialect.outputLimit) return { maxOutputTokens: dialect.outputLimit(model) };
    return (await lookUp('all', signal))?.get(model) ?? {};
  }

  async function* chat(request: ModelRequest, signal: AbortSignal, send: typeof fetch) {
    const { media } = request;
    if (media) {
      const { openAiMedia } = await import('../media/openai.js');
      return yield* openAiMedia({ ...request, media }, connection.name, send, (fetcher, path, body) =>
        client.post(root + path, { body, ...withFetch(fetcher) }).asResponse(),
      );
    }
    const notes: string[] = [];
    const needsCap = dialect.needsTokenCap && !request.maxTokens;
    const limits = needsCap ? await limitsOf(request.model, signal) : undefined;
    const body = toChatRequest(request, connection.name, dialect, notes, limits);
    const options = { body, stream: true as const, ...withFetch(send) };
    const response = await client.post(`${root}/chat/completions`, options).asResponse();
    yield* noteEvents(notes);
    yield* readReply(response, new ChatReader(Boolean(request.tools?.length)));
  }

  return {
    prompt: (request, signal) => runStreamingRequest(endpoint, request, signal, (send) => chat(request, signal, send)),
    describeModel: async (model, ask) => (await lookUp.latest('all', ask))?.get(model),
    listModels: (signal) => runRequest(endpoint, signal, async (send) => readModels(await getModels(send))),
  };
}
