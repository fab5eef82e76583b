import OpenAI from 'openai';
import { OPENAI_DIALECT } from './chat-completions/dialect.js';
import { createChatProvider } from './chat-completions/provider.js';
import { noteEvents } from './common/conversation.js';
import { endpointOf, runStreamingRequest, sharedClientOptions, withFetch } from './common/exchange.js';
import { readReply } from './common/read-reply.js';
import { toResponsesRequest } from './responses/request.js';
import { ResponsesReader } from './responses/stream.js';
import type { Connection, ModelRequest, Provider } from './types.js';

/** OpenAI's search and audio models exist only on Chat Completions. */
const CHAT_ONLY_MODELS = /^gpt-.*(-search-(preview|api)|\baudio)\b/;

/**
 * Creates a provider for OpenAI's or Azure's API. It uses the Responses API, unless the model or the address has
 * refused that or `prefersChat` says otherwise.
 */
export function createOpenAi(
  connection: Connection,
  dialect = OPENAI_DIALECT,
  prefersChat = (request: ModelRequest) => CHAT_ONLY_MODELS.test(request.model),
): Provider {
  const endpoint = endpointOf(connection, dialect.keyHeader);
  const chat = createChatProvider(connection, OpenAI, dialect);
  const client = new OpenAI(sharedClientOptions(connection));

  async function* respond(request: ModelRequest, send: typeof fetch) {
    const notes: string[] = [];
    const body = toResponsesRequest(request, connection.name, notes);
    const response = await client.post('/responses', { body, stream: true, ...withFetch(send) }).asResponse();
    yield* noteEvents(notes);
    yield* readReply(
      response,
      new ResponsesReader(Boolean(request.tools?.length), body.max_output_tokens ?? undefined),
    );
  }

  return {
    prompt(request, signal) {
      if (request.media) return chat.prompt(request, signal);
      const api = request.adjustments?.api ?? (prefersChat(request) ? 'chat' : 'responses');
      if (api === 'chat') return chat.prompt({ ...request, adjustments: { ...request.adjustments, api } }, signal);
      return runStreamingRequest(endpoint, request, signal, (send) => respond(request, send));
    },
    listModels: chat.listModels,
  };
}

/** Creates the Azure provider. The Responses API has no stop sequences or seed, so a request with those uses Chat. */
export function createAzure(connection: Connection): Provider {
  const prefersChat = ({ stop, seed }: ModelRequest) => stop !== undefined || seed !== undefined;
  return createOpenAi(connection, { ...OPENAI_DIALECT, keyHeader: 'api-key' }, prefersChat);
}
