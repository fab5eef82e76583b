import { noteEvents } from '../common/conversation.js';
import {
  alwaysStreaming,
  endpointOf,
  runRequest,
  runStreamingRequest,
  sharedClientOptions,
  withFetch,
} from '../common/exchange.js';
import { retryWithSupportedEffort } from '../common/reasoning.js';
import type { Connection, ModelRequest, Provider } from '../types.js';
import type { Dialect } from './dialect.js';
import { readModels } from './models.js';
import { toChatRequest } from './request.js';
import { type Chunk, readChat } from './stream.js';

/**
 * The methods that OpenAI's and Groq's clients share. We use the untyped `post`, because each vendor adds its own
 * fields.
 */
type Client = new (
  options: ReturnType<typeof sharedClientOptions>,
) => {
  get(path: string, options: object): PromiseLike<unknown>;
  post<Reply>(
    path: string,
    options: { body: object; stream?: true },
  ): PromiseLike<Reply> & { asResponse(): Promise<Response> };
};

/**
 * Creates a Chat Completions provider on an SDK client. `root` is inserted between the base URL and each request path.
 */
export function createChatProvider(connection: Connection, Sdk: Client, dialect: Dialect, root = ''): Provider {
  const endpoint = endpointOf(connection, dialect.keyHeader);
  const client = new Sdk(sharedClientOptions(connection));

  async function* chat(request: ModelRequest, send: typeof fetch) {
    const { media } = request;
    if (media) {
      const { openAiMedia } = await import('../media/openai.js');
      return yield* openAiMedia({ ...request, media }, connection.name, send, (fetcher, path, body) =>
        client.post(root + path, { body, ...withFetch(fetcher) }).asResponse(),
      );
    }
    const notes: string[] = [];
    const body = toChatRequest(request, connection.name, dialect, notes);
    const options = { body, stream: true as const, ...withFetch(alwaysStreaming(send)) };
    const chunks = await client.post<AsyncIterable<Chunk>>(`${root}/chat/completions`, options);
    yield* noteEvents(notes);
    yield* readChat(chunks, Boolean(request.tools?.length));
  }

  return {
    prompt: (request, signal) =>
      retryWithSupportedEffort(request, (fitted) =>
        runStreamingRequest(endpoint, fitted, signal, (send) => chat(fitted, send)),
      ),
    listModels: (signal) =>
      runRequest(endpoint, signal, async (send) => readModels(await client.get(`${root}/models`, withFetch(send)))),
  };
}
