import { type Agent, type AgentOptions, type IncomingMessage, type RequestOptions, request } from 'node:http';
import { isIP } from 'node:net';
import { urlToHttpOptions } from 'node:url';
import type { Settings } from '../settings/types.js';
import { codeOf, JustPromptError, messageOf } from '../shared/errors.js';
import type { JsonPieces } from '../shared/json-pieces.js';
import { writePieces } from './long-body.js';
import { type ProxyServer, proxyFor } from './proxy.js';

/** A request that is ready to send. */
export interface OutgoingRequest {
  url: URL;
  method: string;
  /** Header names are in lower case. */
  headers: Record<string, string>;
  body?: Uint8Array | JsonPieces;
  signal?: AbortSignal;
}

const AGENT_OPTIONS: AgentOptions = {
  keepAlive: true,
  // TCP keep-alive probes stop a router from dropping the connection while a model thinks silently.
  keepAliveMsecs: 30_000,
  // This timeout closes only idle connections, never one that is in use.
  timeout: 60_000,
  // Node's default of 250 ms gives up too early on a distant server.
  autoSelectFamilyAttemptTimeout: 1000,
};

/** The errors of a certificate that no known authority signed, as on a company's network that inspects traffic. */
const UNKNOWN_AUTHORITY_CODES = [
  'DEPTH_ZERO_SELF_SIGNED_CERT',
  'SELF_SIGNED_CERT_IN_CHAIN',
  'UNABLE_TO_GET_ISSUER_CERT',
  'UNABLE_TO_GET_ISSUER_CERT_LOCALLY',
  'UNABLE_TO_VERIFY_LEAF_SIGNATURE',
];

/** Creates the connection pool for HTTP, for HTTPS, or for tunnels through a proxy. */
async function createAgent(protocol: string, tunnel?: ProxyServer): Promise<Agent> {
  if (tunnel?.socks) return (await import('./socks-agent.js')).createSocksAgent(protocol, tunnel, AGENT_OPTIONS);
  if (tunnel) {
    const { TunnelAgent } = await import('./tunnel-agent.js');
    return new TunnelAgent(tunnel.url, { ...AGENT_OPTIONS, headers: tunnel.headers });
  }
  const { Agent } = protocol === 'https:' ? await import('node:https') : await import('node:http');
  return new Agent(AGENT_OPTIONS);
}

/** How the requests for one origin are sent. */
interface Route {
  proxy?: ProxyServer;
  /** The proxy, if the agent opens a tunnel through it. */
  tunnel?: ProxyServer;
  /** Where to connect: the origin, or the proxy that plain HTTP is sent to with an absolute URL. */
  address: RequestOptions;
  agent: Agent;
}

/** Only redirects lead to many origins. */
const MAX_ROUTES = 256;

/** Returns the options that say where to connect, and no more, because Node copies them several times a request. */
function addressOf(url: URL): RequestOptions {
  const { protocol, hostname, port } = urlToHttpOptions(url);
  return { protocol, hostname, port, defaultPort: protocol === 'https:' ? 443 : 80 };
}

function optionsOf(
  { url, method, headers }: OutgoingRequest,
  { proxy, tunnel, address, agent }: Route,
): RequestOptions {
  const path = url.pathname + url.search;
  const auth = url.username || url.password ? urlToHttpOptions(url).auth : undefined;
  const options = { ...address, method, agent, path, auth, headers };
  if (!proxy || tunnel) return options;
  // Without this, Node would check an HTTPS proxy's certificate against the `Host` header.
  const tls = { servername: isIP(address.hostname ?? '') ? '' : address.hostname };
  return { ...options, ...tls, path: url.origin + path, headers: { ...headers, ...proxy.headers, host: url.host } };
}

/** Pools of keep-alive connections, direct or through proxies. Idle connections don't keep the process running. */
export class Connections {
  readonly #variables: Settings['variables'];
  readonly #agents = new Map<string, Promise<Agent>>();
  readonly #routes = new Map<string, Route>();
  /** The abort function of each request that is still waiting for its response headers. */
  readonly #waiting = new Set<() => void>();
  #closed = false;

  constructor(variables: Settings['variables']) {
    this.#variables = variables;
  }

  /** Sends one request, and resolves as soon as the response headers arrive. */
  async send(outgoing: OutgoingRequest): Promise<IncomingMessage> {
    const { url } = outgoing;
    const known = this.#routes.get(url.origin);
    const proxy = known ? known.proxy : proxyFor(url, this.#variables);
    try {
      return await this.#exchange(outgoing, known ?? (await this.#addRoute(url, proxy)));
    } catch (cause) {
      if (UNKNOWN_AUTHORITY_CODES.includes(codeOf(cause) ?? '')) {
        const step =
          "set NODE_EXTRA_CA_CERTS to its authority's PEM file, in the client's config or the shell, not in .env";
        throw new JustPromptError('network', `${messageOf(cause)}: if the certificate is your company's own, ${step}`);
      }
      if (!proxy) throw cause;
      const reason = messageOf(cause) || codeOf(cause);
      const message = `The request through the proxy ${proxy.url.host} failed (${reason}): check ${proxy.variable}`;
      throw new JustPromptError('network', `${message}, or add ${outgoing.url.hostname} to NO_PROXY`);
    }
  }

  async #addRoute(url: URL, proxy?: ProxyServer): Promise<Route> {
    const tunnel = url.protocol === 'https:' || proxy?.socks ? proxy : undefined;
    const address = addressOf(proxy && !tunnel ? proxy.url : url);
    const protocol = String(address.protocol);
    const pool = tunnel ? `tunnel ${protocol}` : protocol;
    const agent = this.#agents.get(pool) ?? createAgent(protocol, tunnel);
    this.#agents.set(pool, agent);
    const route = { proxy, tunnel, address, agent: await agent };
    if (this.#routes.size >= MAX_ROUTES) this.#routes.clear();
    this.#routes.set(url.origin, route);
    return route;
  }

  /** Closes every connection, and rejects further requests. */
  close(): void {
    this.#closed = true;
    for (const abortRequest of this.#waiting) abortRequest();
    // An agent that failed to load has no connections, and its request has already reported the error.
    for (const agent of this.#agents.values()) {
      agent.then((loaded) => loaded.destroy()).catch(() => {});
    }
  }

  /**
   * Sends a request. If a reused keep-alive connection turns out to be dead, a GET is retried once on a new connection.
   */
  #exchange(outgoing: OutgoingRequest, route: Route, mayRetry = true) {
    const { method, body, signal } = outgoing;
    const tunnel = route.tunnel && new AbortController();
    return new Promise<IncomingMessage>((resolve, reject) => {
      signal?.throwIfAborted();
      if (this.#closed) throw new Error('The HTTP client is closed');
      const options = optionsOf(outgoing, route);
      const sent = request(tunnel ? Object.assign(options, { abortSignal: tunnel.signal }) : options);
      /** Aborts the request, whether it is connecting, writing or waiting. */
      const abortRequest = () => {
        tunnel?.abort();
        sent.destroy(new Error('The request was given up'));
      };
      /** Removes the listeners, and returns whether the request was still pending. */
      const settle = () => {
        signal?.removeEventListener('abort', abortRequest);
        return this.#waiting.delete(abortRequest);
      };
      this.#waiting.add(abortRequest);
      signal?.addEventListener('abort', abortRequest);
      sent.on('response', (reply) => {
        settle();
        // llama.cpp closes the connection after every stream, even though it announces keep-alive.
        if (reply.headers.server === 'llama.cpp') sent.shouldKeepAlive = false;
        resolve(reply);
      });
      sent.on('error', (error) => {
        if (!settle()) return;
        const stale = mayRetry && sent.reusedSocket && ['ECONNRESET', 'EPIPE'].includes(codeOf(error) ?? '');
        if (!stale) return reject(error);
        // The other idle connections are probably dead too.
        for (const socket of Object.values(route.agent.freeSockets).flat()) socket?.destroy();
        // Any other method may have reached the provider and been charged for. Only the router may retry it, because it
        // counts and logs each attempt.
        if (method !== 'GET') return reject(error);
        resolve(this.#exchange(outgoing, route, false));
      });
      // If Node treats the response as a protocol upgrade, it emits neither `response` nor `error`.
      sent.on('close', () => settle() && reject(new Error('The connection closed without a reply')));
      if (!body || body instanceof Uint8Array) sent.end(body);
      else writePieces(sent, body);
    });
  }
}
