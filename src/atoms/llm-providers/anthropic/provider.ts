import type Anthropic from '@anthropic-ai/sdk';
import {
  endpointOf,
  fetchJson,
  runRequest,
  runTextRequest,
  sharedClientOptions,
  withFetch,
} from '../common/exchange.js';
import { cachedLookUp } from '../common/look-up.js';
import type { Connection, ModelInfo, Provider } from '../types.js';
import { toAnthropicRequest } from './request.js';
import { AnthropicReader } from './stream.js';

/** The version that the SDK's types describe. A test compares it with what the SDK sends. */
const API_VERSION = '2026-10-21';

/** Creates the provider for Anthropic's Messages API. */
export function createAnthropic(connection: Connection): Provider {
  const endpoint = endpointOf(connection, 'x-api-key', { 'anthropic-version': API_VERSION });
  const lookUp = cachedLookUp(async (model, signal) => {
    // A URL would take these names for steps in its path.
    if (/^\.\.?$/.test(model)) return undefined;
    return fetchJson<Anthropic.ModelInfo>(
      endpoint,
      signal,
      `/v1/models/${encodeURIComponent(model).replaceAll('%3A', ':').replaceAll('%40', '@')}`,
    );
  });

  return {
    prompt: (request, signal) =>
      runTextRequest(endpoint, request, signal, async (notes) => ({
        path: '/v1/messages',
        body: toAnthropicRequest(request, connection.name, await lookUp(request.model, signal), notes),
        reader: new AnthropicReader(Boolean(request.tools?.length)),
      })),
    async describeModel(model, ask) {
      const info = await lookUp.latest(model, ask);
      return { contextWindow: info?.max_input_tokens || undefined, maxOutputTokens: info?.max_tokens || undefined };
    },
    listModels: (signal) =>
      runRequest(endpoint, signal, async (send) => {
        const { Anthropic: Client } = await import('@anthropic-ai/sdk');
        const client = new Client({
          ...sharedClientOptions(connection),
          streamIdleTimeout: null,
          openTelemetry: false,
        });
        const models: ModelInfo[] = [];
        for await (const { id, created_at } of client.models.list({ limit: 1000 }, withFetch(send))) {
          const created = Date.parse(created_at);
          models.push(created > 0 ? { id, created } : { id });
        }
        return models;
      }),
  };
}
