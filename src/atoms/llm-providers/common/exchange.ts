import type { LightInit, LightResponse } from '../../net/light-response.js';
import { codeOf, JustPromptError, messageOf } from '../../shared/errors.js';
import { toJson } from '../../shared/json-pieces.js';
import { abortError, MAX_TIMER_MS, onAbort } from '../../shared/waiting.js';
import type { Connection, ModelRequest, ProviderEvent } from '../types.js';
import { ProviderApiError } from './api-error.js';
import { addressOf, classify } from './classify.js';
import { withProviderOptions } from './provider-options.js';
import { type Reader, ReplyDecoder } from './read-reply.js';
import type { SentRequest } from './refusals.js';

/** The only SDK headers that we forward. The SDKs add others from variables such as `OPENAI_CUSTOM_HEADERS`. */
const SDK_HEADERS = ['accept', 'content-type', 'user-agent', 'anthropic-version'];

/** A provider connection, with the base URL and the headers that all its requests share. */
export interface Endpoint {
  connection: Connection;
  /** Has no trailing slash. */
  baseUrl: string;
  keyHeaders: Record<string, string>;
  /** The headers of the requests that are sent without an SDK. */
  headers: Record<'GET' | 'POST', Record<string, string>>;
}

/** Creates an endpoint that sends the API key as a bearer token, or in `keyHeader` if that is given. */
export function endpointOf(connection: Connection, keyHeader?: string, apiHeaders?: Record<string, string>): Endpoint {
  const { key } = connection;
  const keyHeaders = key ? { [keyHeader ?? 'authorization']: keyHeader ? key : `Bearer ${key}` } : {};
  const GET = { ...keyHeaders, ...apiHeaders, accept: 'application/json' };
  const headers = { GET, POST: { ...GET, 'content-type': 'application/json' } };
  return { connection, baseUrl: connection.baseUrl.replace(/\/$/, ''), keyHeaders, headers };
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
  private stage: 'unsent' | 'sent' | 'answered' = 'unsent';
  private apiError?: ProviderApiError;
  private sent?: SentRequest;
  /** Lets go of the request or the reply that is under way. */
  private release?: () => void;

  constructor(
    private readonly endpoint: Endpoint,
    private readonly signal: AbortSignal,
  ) {}

  /** Ends any request that is still in flight. */
  close(): void {
    this.release?.();
  }

  /** Sends a request without an SDK: a POST of JSON, or a GET if there is no body. */
  async send(path: string, json?: object): Promise<LightResponse> {
    const { baseUrl, headers } = this.endpoint;
    const method = json ? 'POST' : 'GET';
    const written = json && toJson(json);
    const [body, pieces] = typeof written === 'string' ? [written] : [undefined, written];
    const init = { method, body, pieces, headers: headers[method], signal: this.signal, light: true };
    const response = (await this.request(baseUrl + path, init)) as LightResponse;
    this.release = response.release;
    return response;
  }

  /** Returns the `fetch` that an SDK uses for this call. */
  fetchForSdk(): typeof fetch {
    const controller = new AbortController();
    const stop = onAbort(this.signal, () => controller.abort('closed'));
    this.release = () => {
      stop();
      controller.abort('closed');
    };
    return async (input, init) => {
      const given = init?.headers instanceof Headers ? init.headers : new Headers(init?.headers);
      const headers = { ...this.endpoint.keyHeaders };
      for (const name of SDK_HEADERS) {
        const value = given.get(name);
        if (value !== null) headers[name] = value;
      }
      return this.request(input, { method: init?.method, body: init?.body, headers, signal: controller.signal });
    };
  }

  private async request(input: Parameters<typeof fetch>[0], init: LightInit): Promise<Response> {
    this.stage = 'sent';
    this.sent = { url: String(input), body: init.pieces?.outline ?? init.body };
    const response = await this.endpoint.connection.fetch(input, init);
    this.stage = 'answered';
    if (response.ok && !response.headers.get('content-type')?.startsWith('text/html')) return response;
    this.apiError = new ProviderApiError(await response.text().catch(() => ''), response);
    throw this.apiError;
  }

  /** Returns the finish of a request that was refused for its content, and throws for any other failure. */
  blockedFinish(thrown: unknown, request: ModelRequest): ProviderEvent {
    const error = this.explain(thrown, request);
    if (!(error instanceof JustPromptError && error.kind === 'blocked' && error.cause instanceof ProviderApiError))
      throw error;
    return { type: 'finish', reason: 'blocked', raw: 'content_filter', detail: error.cause.message };
  }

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

async function runExchange<T>(endpoint: Endpoint, signal: AbortSignal, call: (exchange: Exchange) => Promise<T>) {
  const exchange = new Exchange(endpoint, signal);
  try {
    return await call(exchange);
  } catch (thrown) {
    throw exchange.explain(thrown);
  } finally {
    exchange.close();
  }
}

/** Runs an SDK's call that doesn't stream, and converts its failures to `JustPromptError`. */
export function runRequest<T>(endpoint: Endpoint, signal: AbortSignal, call: (send: typeof fetch) => Promise<T>) {
  return runExchange(endpoint, signal, (exchange) => call(exchange.fetchForSdk()));
}

/** Fetches JSON without an SDK, for the lookups that come before a prompt. With a body, the request is a POST. */
export function fetchJson<T>(endpoint: Endpoint, signal: AbortSignal, path: string, body?: object): Promise<T> {
  return runExchange(endpoint, signal, async (exchange) => {
    const pieces: Uint8Array[] = [];
    for await (const piece of (await exchange.send(path, body)).chunks) pieces.push(piece);
    // Trimming also removes a byte order mark.
    return JSON.parse(Buffer.concat(pieces).toString().trimStart());
  });
}

/** Runs an SDK's call for an image or for speech. The connection closes when the signal aborts or the caller stops. */
export async function* runMediaRequest(
  endpoint: Endpoint,
  request: ModelRequest,
  signal: AbortSignal,
  call: (send: typeof fetch) => AsyncIterable<ProviderEvent>,
): AsyncIterable<ProviderEvent> {
  const exchange = new Exchange(endpoint, signal);
  try {
    yield* call(exchange.fetchForSdk());
  } catch (thrown) {
    yield exchange.blockedFinish(thrown, request);
  } finally {
    exchange.close();
  }
}

/** A request for text in one wire protocol, and the reader of its reply. */
interface TextRequest {
  path: string;
  body: object;
  reader: Reader<never>;
}

/**
 * Sends a request for text, and yields the events of its reply. No SDK takes part, because loading one costs more than
 * the rest of a first call. The events end without a finish if the reply was cut off, and an error is thrown after the
 * text so far. The connection closes when the signal aborts or the caller stops iterating.
 */
export async function* runTextRequest(
  endpoint: Endpoint,
  request: ModelRequest,
  signal: AbortSignal,
  build: (notes: string[]) => TextRequest | Promise<TextRequest>,
): AsyncIterable<ProviderEvent> {
  const exchange = new Exchange(endpoint, signal);
  let events: ProviderEvent[] = [];
  try {
    const notes: string[] = [];
    const { path, body, reader } = await build(notes);
    const options = request.providerOptions?.[endpoint.connection.name];
    const response = await exchange.send(path, options ? withProviderOptions(body, options) : body);
    for (const text of notes) yield { type: 'note', text };
    const reply = new ReplyDecoder(reader);
    events = reply.events;
    try {
      for await (const bytes of response.chunks) {
        const waitMs = reply.push(bytes);
        if (waitMs) response.endWithin(waitMs);
        for (const event of events.splice(0)) yield event;
      }
      reply.flush();
    } catch (error) {
      if (!reply.isComplete) throw error;
    }
    reply.finish();
    for (const event of events.splice(0)) yield event;
  } catch (thrown) {
    yield* events;
    yield exchange.blockedFinish(thrown, request);
  } finally {
    exchange.close();
  }
}
