import type { LightInit } from '../../net/light-response.js';
import { codeOf, JustPromptError, messageOf } from '../../shared/errors.js';
import { abortError, MAX_TIMER_MS } from '../../shared/waiting.js';
import type { Connection, ModelRequest, ProviderEvent } from '../types.js';
import { ProviderApiError, parseJson } from './api-error.js';
import { addressOf, classify } from './classify.js';

/** The SDKs add headers from variables such as `OPENAI_CUSTOM_HEADERS`, so only these of theirs are sent. */
const SDK_HEADERS = ['accept', 'content-type', 'user-agent', 'anthropic-version'];

/** A provider, and the headers that carry its key. */
export interface Endpoint {
  connection: Connection;
  headers: Record<string, string>;
}

/** An endpoint that takes its key in a header: as a bearer token, unless another header is named. */
export function endpointOf(connection: Connection, keyHeader?: string): Endpoint {
  const { key } = connection;
  if (!key) return { connection, headers: {} };
  return { connection, headers: keyHeader ? { [keyHeader]: key } : { authorization: `Bearer ${key}` } };
}

/**
 * The options that leave OpenAI's, Anthropic's or Groq's client no key, retry, timeout or log of its own. All calls share
 * a client, and each names its own `fetch` by `through`.
 */
export function sharedClientOptions({ baseUrl }: Connection) {
  /** Hands a request to the `fetch` that it names. */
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

/** The innermost cause of an error, which is the one that says what went wrong. */
function rootCause(error: unknown): string {
  if (error instanceof Error && error.cause !== undefined) return rootCause(error.cause);
  return (messageOf(error) || (codeOf(error) ?? 'no cause given')).replace(/\.$/, '');
}

/** The options by which a shared client's request goes through this `fetch`. */
export function withFetch(send: typeof fetch): { fetchOptions: object } {
  return { fetchOptions: { send } };
}

/** One call's traffic. An SDK never sees a failed reply, since each would lose some of it, and one would print it. */
class Exchange {
  private readonly controller = new AbortController();
  private stage: 'unsent' | 'sent' | 'answered' = 'unsent';
  private apiError?: ProviderApiError;

  /** Begins a call that ends with the signal. */
  constructor(
    private readonly endpoint: Endpoint,
    private readonly signal: AbortSignal,
    private readonly light = false,
  ) {
    if (signal.aborted) this.close();
    else signal.addEventListener('abort', this.close);
  }

  /** Drops whatever is still under way. */
  readonly close = (): void => {
    this.signal.removeEventListener('abort', this.close);
    this.controller.abort('closed');
  };

  /** The `fetch` for this call's SDK. */
  readonly fetch: typeof fetch = async (input, init) => {
    const given = init?.headers instanceof Headers ? init.headers : new Headers(init?.headers);
    const headers = { ...this.endpoint.headers };
    for (const name of SDK_HEADERS) {
      const value = given.get(name);
      if (value !== null) headers[name] = value;
    }
    this.stage = 'sent';
    const { light, controller } = this;
    const options: LightInit = { method: init?.method, body: init?.body, headers, signal: controller.signal, light };
    const response = await this.endpoint.connection.fetch(input, options);
    this.stage = 'answered';
    if (response.ok && !response.headers.get('content-type')?.startsWith('text/html')) return response;
    this.apiError = new ProviderApiError(await response.text().catch(() => ''), response);
    throw this.apiError;
  };

  /** Whatever was thrown, as an error that says what to do. */
  explain(thrown: unknown, request?: ModelRequest): unknown {
    const { connection } = this.endpoint;
    const { name } = connection;
    if (this.signal.aborted) return abortError(this.signal);
    if (thrown instanceof JustPromptError) return thrown;
    const apiError = this.apiError ?? apiErrorIn(thrown);
    if (apiError) return classify(apiError, connection, request);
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

/** The provider's error inside an SDK's, where one came in the middle of a stream. */
function apiErrorIn(thrown: unknown): ProviderApiError | undefined {
  if (thrown instanceof ProviderApiError) return thrown;
  if (!(thrown instanceof Error)) return undefined;
  if ('error' in thrown && thrown.error) return new ProviderApiError(thrown.error);
  // Google's SDK has the body only as part of its message.
  const body = thrown.name === 'ApiError' && parseJson(thrown.message.slice(thrown.message.indexOf('{')));
  return body ? new ProviderApiError(body) : undefined;
}

/** Runs a call whose reply comes whole. */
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

/** Runs a call whose reply is streamed; its connection closes when the signal fires or the reader leaves. */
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

/** A `fetch` that turns a whole JSON reply into a stream of one event, for a gateway that ignores `stream`. */
export function alwaysStreaming(send: typeof fetch): typeof fetch {
  return async (input, init) => {
    const response = await send(input, init);
    if (!response.headers.get('content-type')?.startsWith('application/json')) return response;
    const text = await response.text();
    const whole = parseJson(text);
    const body = whole === undefined ? text : `data: ${JSON.stringify(whole)}\n\n`;
    return new Response(body, { headers: { 'content-type': 'text/event-stream' } });
  };
}
