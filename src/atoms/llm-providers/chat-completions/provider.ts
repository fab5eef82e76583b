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

/** What OpenAI's and Groq's clients have in common. Their untyped `post` is used, as each vendor adds fields. */
type Client = new (
  options: ReturnType<typeof sharedClientOptions>,
) => {
  get(path: string, options: object): PromiseLike<unknown>;
  post<Reply>(
    path: string,
    options: { body: object; stream?: true },
  ): PromiseLike<Reply> & { asResponse(): Promise<Response> };
};

/** A provider that speaks Chat Completions through an SDK's client; `root` goes between its address and each path. */
export function createChatProvider(connection: Connection, Sdk: Client, dialect: Dialect, root = ''): Provider {
  const endpoint = endpointOf(connection, dialect.keyHeader);
  const client = new Sdk(sharedClientOptions(connection));

  /** Sends one request and reads its stream. */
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
