import Anthropic from '@anthropic-ai/sdk';
import { noteEvents } from '../common/conversation.js';
import { endpointOf, runRequest, runStreamingRequest, sharedClientOptions, withFetch } from '../common/exchange.js';
import { cachedLookUp } from '../common/look-up.js';
import { readReply } from '../common/read-reply.js';
import type { Connection, ModelInfo, Provider } from '../types.js';
import { toAnthropicRequest } from './request.js';
import { AnthropicReader } from './stream.js';

/** Creates the provider for Anthropic's Messages API. */
export function createAnthropic(connection: Connection): Provider {
  const endpoint = endpointOf(connection, 'x-api-key');
  const client = new Anthropic({ ...sharedClientOptions(connection), streamIdleTimeout: null, openTelemetry: false });
  const lookUp = cachedLookUp((model, signal) =>
    runRequest(endpoint, signal, async (send) => client.models.retrieve(model, {}, withFetch(send))),
  );

  return {
    prompt: (request, signal) =>
      runStreamingRequest(endpoint, request, signal, async function* (send) {
        const notes: string[] = [];
        const body = toAnthropicRequest(request, connection.name, await lookUp(request.model, signal), notes);
        // We avoid `messages.create`: it prints warnings about some models.
        const response = await client.post('/v1/messages', { body, stream: true, ...withFetch(send) }).asResponse();
        yield* noteEvents(notes);
        yield* readReply(response, new AnthropicReader(Boolean(request.tools?.length)));
      }),
    async describeModel(model, ask) {
      const info = await lookUp.latest(model, ask);
      return { contextWindow: info?.max_input_tokens || undefined, maxOutputTokens: info?.max_tokens || undefined };
    },
    listModels: (signal) =>
      runRequest(endpoint, signal, async (send) => {
        const models: ModelInfo[] = [];
        for await (const { id, created_at } of client.models.list({ limit: 1000 }, withFetch(send))) {
          const created = Date.parse(created_at);
          models.push(created > 0 ? { id, created } : { id });
        }
        return models;
      }),
  };
}
