import { JustPromptError } from '../shared/errors.js';
import { onAbort } from '../shared/waiting.js';
import type { LightInit, LightResponse } from './light-response.js';
import { streamingInit } from './long-body.js';

const MAX_REDIRECTS = 20;

/** A program's own `fetch`. */
export type CustomFetch = (url: string, init: RequestInit) => Promise<Response>;

/** Gives a web response the form that the readers use, so that they can stop waiting for a body that never ends. */
function toLightResponse({ body, headers, status }: Response, signal?: AbortSignal): LightResponse {
  const reader = body?.getReader();
  let deadline: NodeJS.Timeout | undefined;
  /** Ends a pending read, even if the `fetch` ignores the signal. */
  const drop = () => {
    clearTimeout(deadline);
    reader?.cancel().catch(() => {});
  };
  const stopListening = onAbort(signal, drop);
  const release = () => {
    stopListening();
    drop();
  };

  async function* readChunks(): AsyncGenerator<Uint8Array> {
    try {
      for (let read = await reader?.read(); read && !read.done; read = await reader?.read()) yield read.value;
      signal?.throwIfAborted();
    } finally {
      release();
    }
  }

  function endWithin(ms: number): void {
    clearTimeout(deadline);
    // In a busy process a timer fires before waiting data is read, so the socket gets one more turn.
    const timer = setTimeout(() => setImmediate(() => deadline === timer && drop()), ms);
    deadline = timer;
  }

  return { ok: true, status, headers, chunks: readChunks(), endWithin, release } as unknown as LightResponse;
}

/**
 * Sends a request through a program's own `fetch`. Only a redirect within the origin is followed, because Node's `fetch`
 * would forward `x-api-key` to any other.
 */
export async function sendThrough(
  send: CustomFetch,
  input: Parameters<typeof fetch>[0],
  { light, pieces, ...init }: LightInit = {},
): Promise<Response> {
  let url = new URL(input instanceof Request ? input.url : input);
  for (let hops = 0; ; hops++) {
    const sentHeaders = Object.fromEntries(new Headers(init.headers));
    const response = await send(url.href, {
      ...init,
      ...(pieces ? streamingInit(pieces, sentHeaders) : { headers: sentHeaders }),
      redirect: 'manual',
    });
    if (typeof response?.headers?.get !== 'function' || (response.body && !response.body.getReader))
      throw new JustPromptError('invalid_input', "The client's fetch gave no web Response: make it return one.");
    const { status, headers } = response;
    if (light && response.ok && !headers.get('content-type')?.startsWith('text/html'))
      return toLightResponse(response, init.signal ?? undefined);
    const location = [307, 308].includes(status) && init.redirect !== 'manual' && headers.get('location');
    const next = location ? new URL(location, url) : undefined;
    if (next?.origin !== url.origin || hops === MAX_REDIRECTS) return response;
    response.body?.cancel().catch(() => {});
    url = next;
  }
}
