import OpenAI from 'openai';
import { JustPromptError } from '../shared/errors.js';
import { createChatProvider } from './chat-completions/provider.js';
import { ProviderApiError } from './common/api-error.js';
import { noteEvents } from './common/conversation.js';
import { endpointOf, runStreamingRequest, sharedClientOptions, withFetch } from './common/exchange.js';
import { retryWithSupportedEffort } from './common/reasoning.js';
import { toResponsesRequest } from './responses/request.js';
import { readResponses } from './responses/stream.js';
import type { Connection, ModelRequest, Provider } from './types.js';
import { OPENAI_DIALECT } from './vendors.js';

/** Whether an error says that the server lacks the path, and not the model. */
function isMissingEndpoint(error: unknown): boolean {
  if (!(error instanceof JustPromptError && error.cause instanceof ProviderApiError) || error.kind === 'unknown_model')
    return false;
  return [404, 405, 501].includes(error.cause.status ?? 0);
}

/** OpenAI's Responses API, or Chat Completions where a custom address lacks that. */
export function createOpenAi(connection: Connection): Provider {
  const endpoint = endpointOf(connection);
  const chat = createChatProvider(connection, OpenAI, OPENAI_DIALECT);
  const client = new OpenAI(sharedClientOptions(connection));
  let chatOnly = false;

  /** Sends one Responses request and reads its stream. */
  async function* respond(request: ModelRequest, send: typeof fetch) {
    const notes: string[] = [];
    const body = toResponsesRequest(request, connection.name, notes);
    const events = await client.responses.create(body, withFetch(send));
    yield* noteEvents(notes);
    yield* readResponses(events, Boolean(request.tools?.length), body.max_output_tokens ?? undefined);
  }

  return {
    /** Asks by the API that the address has. */
    async *prompt(request, signal) {
      if (request.media) return yield* chat.prompt(request, signal);
      if (!chatOnly) {
        try {
          return yield* retryWithSupportedEffort(request, (fitted) =>
            runStreamingRequest(endpoint, fitted, signal, (send) => respond(fitted, send)),
          );
        } catch (error) {
          if (!connection.customUrl || !isMissingEndpoint(error)) throw error;
        }
      }
      try {
        chatOnly = true;
        yield* chat.prompt(request, signal);
      } catch (error) {
        // With both paths missing, nothing was learnt: the server may be starting.
        if (isMissingEndpoint(error)) chatOnly = false;
        throw error;
      }
    },
    listModels: chat.listModels,
  };
}
