import type { Connections, OutgoingRequest } from './connections.js';
import { type LightInit, lightResponse } from './light-response.js';
import { discard, toResponse } from './response.js';

type Input = Parameters<typeof fetch>[0];

const REDIRECT_STATUSES = [301, 302, 303, 307, 308];
const MAX_REDIRECTS = 20;

/**
 * The only headers that are forwarded on a redirect to another origin. This is an allowlist because any other header
 * might carry an API key.
 */
const CROSS_ORIGIN_HEADERS = ['accept', 'accept-encoding', 'content-type', 'if-range', 'range', 'user-agent'];

/** We ask for uncompressed responses, because compression would buffer a stream's small chunks. */
const DEFAULT_HEADERS = { accept: '*/*', 'accept-encoding': 'identity', 'user-agent': 'just-prompt' };

/** Converts any form of headers to an object with lower-case names, merged over the defaults. */
function headersOf(given: RequestInit['headers']): Record<string, string> {
  const pairs = given && Symbol.iterator in given ? given : Object.entries(given ?? {});
  const headers: Record<string, string> = { ...DEFAULT_HEADERS };
  for (const [name = '', value] of pairs) headers[name.toLowerCase()] = String(value);
  return headers;
}

/** The global `Request` is not named here, because Node loads its whole `fetch` at the first mention. */
function isRequest(input: Input): input is Request {
  return typeof input !== 'string' && !(input instanceof URL);
}

/** Normalises the common arguments of `fetch`: a URL, and a string body or none. Returns undefined for any others. */
function prepareSimple(
  input: Input,
  { body, method = 'GET', headers, signal, pieces }: LightInit,
): OutgoingRequest | undefined {
  if (isRequest(input) || (body && typeof body !== 'string')) return undefined;
  const bytes = typeof body === 'string' ? Buffer.from(body) : undefined;
  return {
    url: new URL(input),
    method: method.toUpperCase(),
    headers: headersOf(headers),
    body: pieces ?? bytes,
    signal: signal ?? undefined,
  };
}

/** Normalises any arguments of `fetch`, at the cost of creating a `Request`. */
async function prepare(input: Input, init: RequestInit): Promise<OutgoingRequest> {
  const signal = init.signal ?? (isRequest(input) ? input.signal : undefined);
  const whole = new Request(input, init);
  const bytes = whole.body ? new Uint8Array(await whole.arrayBuffer()) : undefined;
  return { url: new URL(whole.url), method: whole.method, headers: headersOf(whole.headers), body: bytes, signal };
}

/** Builds the request that follows a redirect. */
function redirected(outgoing: OutgoingRequest, status: number, location: string): OutgoingRequest {
  const url = new URL(location, outgoing.url);
  const becomesGet = status === 303 ? outgoing.method !== 'HEAD' : status < 303 && outgoing.method === 'POST';
  const headers = Object.entries(outgoing.headers)
    .filter(([name]) => url.origin === outgoing.url.origin || CROSS_ORIGIN_HEADERS.includes(name))
    .filter(([name]) => !(becomesGet && name.startsWith('content-')));
  const next = { ...outgoing, url, headers: Object.fromEntries(headers) };
  return becomesGet ? { ...next, method: 'GET', body: undefined } : next;
}

/** Implements `fetch` on the given connection pools. */
export async function request(connections: Connections, input: Input, init: LightInit = {}): Promise<Response> {
  let outgoing = prepareSimple(input, init) ?? (await prepare(input, init));
  const redirect = init.redirect ?? (isRequest(input) ? input.redirect : 'follow');
  try {
    for (let hops = 0; ; hops++) {
      if (!/^https?:$/.test(outgoing.url.protocol)) throw new Error('The address must start with http:// or https://');
      const reply = await connections.send(outgoing);
      const status = reply.statusCode ?? 0;
      const location = REDIRECT_STATUSES.includes(status) && redirect !== 'manual' && reply.headers.location;
      const type = reply.headers['content-type'] ?? '';
      if (init.light && status >= 200 && status < 300 && !type.startsWith('text/html'))
        return lightResponse(reply, outgoing.signal);
      if (!location) return toResponse(reply, outgoing.url, outgoing.signal);
      discard(reply);
      if (redirect === 'error') throw new Error('The server redirects, and this request may not follow');
      if (hops === MAX_REDIRECTS) throw new Error(`The server redirects more than ${MAX_REDIRECTS} times`);
      outgoing = redirected(outgoing, status, location);
    }
  } catch (cause) {
    outgoing.signal?.throwIfAborted();
    // The SDKs recognise a connection failure by this exact message.
    throw new TypeError('fetch failed', { cause });
  }
}
