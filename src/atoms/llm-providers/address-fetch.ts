import type { Address } from './address.js';

/** Sends a request whose URL is a string, as every SDK's is. */
type Send = (url: string, init?: RequestInit) => Promise<Response>;

/** Adds the address's query to every request. */
function withQuery(send: Send, query: string): Send {
  // Gemini's examples end in `?alt=sse`, which suits only the one route whose request has it anyway.
  const pairs = query.split('&').filter((pair) => pair !== 'alt=sse');
  return (url, init) => send(pairs.length ? `${url}${url.includes('?') ? '&' : '?'}${pairs.join('&')}` : url, init);
}

/** Sends the address's password. Where the key needs the same header, the password is sent once the key is refused. */
function withBasicAuth(send: Send, basicAuth: string): Send {
  let replacesKey = false;
  return async (url, init) => {
    const headers = new Headers(init?.headers);
    if (headers.has('authorization') && !replacesKey) {
      const response = await send(url, init);
      if (response.status !== 401) return response;
      await response.body?.cancel();
    }
    headers.set('authorization', basicAuth);
    const response = await send(url, { ...init, headers });
    replacesKey = response.status !== 401;
    return response;
  };
}

/** Whether a response says that the server has no such route, as opposed to no such model. */
async function isMissingRoute(response: Response): Promise<boolean> {
  if (response.ok) return response.headers.get('content-type')?.startsWith('text/html') ?? false;
  if (response.status !== 404) return response.status === 405;
  return !/\bmodel(?!s)|deployment/i.test(await response.clone().text());
}

/** Tries a missing route again under `/v1`. Some servers have their API at the root, so that is tried first. */
function withVersionFallback(send: Send, baseUrl: string): Send {
  let confirmed: string | undefined;
  return async (url, init) => {
    if (!url.startsWith(baseUrl)) return send(url, init);
    const route = url.slice(baseUrl.length);
    if (confirmed) return send(confirmed + route, init);
    let base = baseUrl;
    let response = await send(url, init);
    if (await isMissingRoute(response)) {
      await response.body?.cancel();
      base = `${baseUrl}/v1`;
      response = await send(base + route, init);
    }
    if (response.ok && !(await isMissingRoute(response))) confirmed = base;
    return response;
  };
}

/** Returns a `fetch` that applies the parts of an address which its base URL lacks, to requests for that origin only. */
export function fetchFor({ baseUrl, query, basicAuth, mayLackVersion }: Address, plain: typeof fetch): typeof fetch {
  if (!(query || basicAuth || mayLackVersion) || !URL.canParse(baseUrl)) return plain;
  const { origin, href } = new URL(baseUrl);
  let send: Send = plain;
  if (query) send = withQuery(send, query);
  if (basicAuth) send = withBasicAuth(send, basicAuth);
  if (mayLackVersion) send = withVersionFallback(send, href.replace(/\/$/, ''));
  return (input, init) => {
    const url = typeof input === 'string' || input instanceof URL ? new URL(input) : undefined;
    return url?.origin === origin ? send(url.href, init) : plain(input, init);
  };
}
