import { OPENAI_DIALECT } from './chat-completions/dialect.js';
import { createChatProvider } from './chat-completions/provider.js';
import { endpointOf, runTextRequest } from './common/exchange.js';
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
  const chat = createChatProvider(connection, dialect);

  return {
    prompt(request, signal) {
      if (request.media) return chat.prompt(request, signal);
      const api = request.adjustments?.api ?? (prefersChat(request) ? 'chat' : 'responses');
      if (api === 'chat') return chat.prompt({ ...request, adjustments: { ...request.adjustments, api } }, signal);
      return runTextRequest(endpoint, request, signal, (notes) => {
        const body = toResponsesRequest(request, connection.name, notes);
        const reader = new ResponsesReader(Boolean(request.tools?.length), body.max_output_tokens ?? undefined);
        return { path: '/responses', body, reader };
      });
    },
    listModels: chat.listModels,
  };
}

/** Creates the Azure provider. The Responses API has no stop sequences or seed, so a request with those uses Chat. */
export function createAzure(connection: Connection): Provider {
  const prefersChat = ({ stop, seed }: ModelRequest) => stop !== undefined || seed !== undefined;
  return createOpenAi(connection, { ...OPENAI_DIALECT, keyHeader: 'api-key' }, prefersChat);
}
