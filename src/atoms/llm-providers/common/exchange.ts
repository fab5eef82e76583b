import type { LightInit } from '../../net/light-response.js';
import { codeOf, JustPromptError, messageOf } from '../../shared/errors.js';
import { abortError, MAX_TIMER_MS } from '../../shared/waiting.js';
import type { Connection, ModelRequest, ProviderEvent } from '../types.js';
import { ProviderApiError } from './api-error.js';
import { addressOf, classify } from './classify.js';
import type { SentRequest } from './refusals.js';

/** The only SDK headers that we forward. The SDKs add others from variables such as `OPENAI_CUSTOM_HEADERS`. */
const SDK_HEADERS = ['accept', 'content-type', 'user-agent', 'anthropic-version'];

/** A provider connection together with its authentication headers. */
export interface Endpoint {
  connection: Connection;
  headers: Record<string, string>;
}

/** Creates an endpoint that sends the API key as a bearer token, or in `keyHeader` if that is given. */
export function endpointOf(connection: Connection, keyHeader?: string): Endpoint {
  const { key } = connection;
  if (!key) return { connection, headers: {} };
  return { connection, headers: keyHeader ? { [keyHeader]: key } : { authorization: `Bearer ${key}` } };
}

/**
 * Options that turn off the key, retries, timeout and logging of OpenAI's, Anthropic's or Groq's client. All calls
 * share one client, and each call supplies its own `fetch` through `withFetch`.
 */
export function sharedClientOptions({ baseUrl }: Connection) {
  const perCallFetch: typeof fetch = (input, init) => (init as RequestInit & { send: typeof fetch }).send(input, init);
  return {
    apiKey: 'unused',
    baseURL: baseUrl,
    fetch: perCallFetch,
    maxRetries: 0,
    timeout: MAX_TIMER_MS,
    logLevel: 'off' as const,
  };
}

/** Returns the message of the innermost cause, which is the one that says what went wrong. */
function rootCause(error: unknown): string {
  if (error instanceof Error && error.cause !== undefined) return rootCause(error.cause);
  return (messageOf(error) || (codeOf(error) ?? 'no cause given')).replace(/\.$/, '');
}

/** Request options that make a shared client send one request through the given `fetch`. */
export function withFetch(send: typeof fetch): { fetchOptions: object } {
  return { fetchOptions: { send } };
}

/**
 * The HTTP traffic of one call. Error responses are handled here and never reach the SDK, because every SDK drops some
 * of their details, and one prints them.
 */
class Exchange {
  private readonly controller = new AbortController();
  private stage: 'unsent' | 'sent' | 'answered' = 'unsent';
  private apiError?: ProviderApiError;
  private sent?: SentRequest;

  constructor(
    private readonly endpoint: Endpoint,
    private readonly signal: AbortSignal,
    private readonly light = false,
  ) {
    if (signal.aborted) this.close();
    else signal.addEventListener('abort', this.close);
  }

  /** Aborts any request that is still in flight. */
  readonly close = (): void => {
    this.signal.removeEventListener('abort', this.close);
    this.controller.abort('closed');
  };

  /** The `fetch` that the SDK uses for this call. */
  readonly fetch: typeof fetch = async (input, init) => {
    const given = init?.headers instanceof Headers ? init.headers : new Headers(init?.headers);
    const headers = { ...this.endpoint.headers };
    for (const name of SDK_HEADERS) {
      const value = given.get(name);
      if (value !== null) headers[name] = value;
    }
    this.stage = 'sent';
    this.sent = { url: String(input), body: init?.body };
    const { light, controller } = this;
    const options: LightInit = { method: init?.method, body: init?.body, headers, signal: controller.signal, light };
    const response = await this.endpoint.connection.fetch(input, options);
    this.stage = 'answered';
    if (response.ok && !response.headers.get('content-type')?.startsWith('text/html')) return response;
    this.apiError = new ProviderApiError(await response.text().catch(() => ''), response);
    throw this.apiError;
  };

  /** Converts anything thrown during the call to an error that tells the user what to do. */
  explain(thrown: unknown, request?: ModelRequest): unknown {
    const { connection } = this.endpoint;
    const { name } = connection;
    if (this.signal.aborted) return abortError(this.signal);
    if (thrown instanceof JustPromptError) return thrown;
    const apiError = this.apiError ?? (thrown instanceof ProviderApiError ? thrown : undefined);
    if (apiError) return classify(apiError, connection, request, this.sent);
    const cause = rootCause(thrown);
    if (this.stage === 'answered') {
      const message = `${name}'s reply broke off or was malformed (${cause}). Try again.`;
      return new JustPromptError('cut_stream', message, { cause: thrown });
    }
    if (this.stage === 'unsent' && URL.canParse(connection.baseUrl)) return thrown;
    const next = connection.customUrl
      ? 'Check the address, and that the server runs'
      : 'Check the network and any proxy';
    const message = `${name} can't be reached at ${addressOf(connection)} (${cause}). ${next}.`;
    return new JustPromptError('network', message, { cause: thrown });
  }
}

/** Runs a non-streaming call, and converts its failures to `JustPromptError`. */
export async function runRequest<T>(endpoint: Endpoint, signal: AbortSignal, call: (send: typeof fetch) => Promise<T>) {
  const exchange = new Exchange(endpoint, signal);
  try {
    return await call(exchange.fetch);
  } catch (thrown) {
    throw exchange.explain(thrown);
  } finally {
    exchange.close();
  }
}

/** Runs a streaming call. The connection closes when the signal aborts or the caller stops iterating. */
export async function* runStreamingRequest(
  endpoint: Endpoint,
  request: ModelRequest,
  signal: AbortSignal,
  call: (send: typeof fetch) => AsyncIterable<ProviderEvent>,
): AsyncIterable<ProviderEvent> {
  const exchange = new Exchange(endpoint, signal, !request.media);
  try {
    yield* call(exchange.fetch);
  } catch (thrown) {
    const error = exchange.explain(thrown, request);
    if (!(error instanceof JustPromptError && error.kind === 'blocked' && error.cause instanceof ProviderApiError))
      throw error;
    yield { type: 'finish', reason: 'blocked', raw: 'content_filter', detail: error.cause.message };
  } finally {
    exchange.close();
  }
}
