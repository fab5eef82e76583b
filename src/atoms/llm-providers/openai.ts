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

/** Whether an error means that the server has no such route, as opposed to no such model. */
function isMissingEndpoint(error: unknown): boolean {
  if (!(error instanceof JustPromptError && error.cause instanceof ProviderApiError) || error.kind === 'unknown_model')
    return false;
  return [404, 405, 501].includes(error.cause.status ?? 0);
}

/**
 * Creates the OpenAI provider. It uses the Responses API, and falls back to Chat Completions if a custom base URL
 * doesn't support that.
 */
export function createOpenAi(connection: Connection): Provider {
  const endpoint = endpointOf(connection);
  const chat = createChatProvider(connection, OpenAI, OPENAI_DIALECT);
  const client = new OpenAI(sharedClientOptions(connection));
  let chatOnly = false;

  async function* respond(request: ModelRequest, send: typeof fetch) {
    const notes: string[] = [];
    const body = toResponsesRequest(request, connection.name, notes);
    const events = await client.responses.create(body, withFetch(send));
    yield* noteEvents(notes);
    yield* readResponses(events, Boolean(request.tools?.length), body.max_output_tokens ?? undefined);
  }

  return {
    /** Tries the Responses API first, and remembers if the server supports only Chat Completions. */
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
        // If both routes are missing, the server may still be starting, so the Responses API is tried again next time.
        if (isMissingEndpoint(error)) chatOnly = false;
        throw error;
      }
    },
    listModels: chat.listModels,
  };
}
