import { type Agent, type AgentOptions, type IncomingMessage, type RequestOptions, request } from 'node:http';
import { isIP } from 'node:net';
import { urlToHttpOptions } from 'node:url';
import type { Settings } from '../settings/types.js';
import { codeOf, JustPromptError, messageOf } from '../shared/errors.js';
import { type ProxyServer, proxyFor } from './proxy.js';

/** A request that is ready to send. */
export interface OutgoingRequest {
  url: URL;
  method: string;
  /** Header names are in lower case. */
  headers: Record<string, string>;
  body?: Uint8Array;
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

/**
 * Returns where to send a request. Plain HTTP goes to the proxy with an absolute URL, while HTTPS keeps its own address
 * and is tunnelled by the agent.
 */
function addressOf({ url, headers }: OutgoingRequest, proxy?: ProxyServer): RequestOptions {
  const direct = urlToHttpOptions(url);
  if (url.protocol === 'https:') return { ...direct, defaultPort: 443, headers };
  if (!proxy || proxy.socks) return { ...direct, headers };
  const via = urlToHttpOptions(proxy.url);
  // Without this, Node would check an HTTPS proxy's certificate against the `Host` header.
  const tls = { servername: isIP(via.hostname ?? '') ? '' : via.hostname };
  const path = url.origin + direct.path;
  return { ...via, ...tls, auth: direct.auth, path, headers: { ...headers, ...proxy.headers, host: url.host } };
}

/** Pools of keep-alive connections, direct or through proxies. Idle connections don't keep the process running. */
export class Connections {
  readonly #variables: Settings['variables'];
  readonly #agents = new Map<string, Promise<Agent>>();
  /** The abort function of each request that is still waiting for its response headers. */
  readonly #waiting = new Set<() => void>();
  #closed = false;

  constructor(variables: Settings['variables']) {
    this.#variables = variables;
  }

  /** Sends one request, and resolves as soon as the response headers arrive. */
  async send(outgoing: OutgoingRequest): Promise<IncomingMessage> {
    const proxy = proxyFor(outgoing.url, this.#variables);
    const tunnel = outgoing.url.protocol === 'https:' || proxy?.socks ? proxy : undefined;
    const address = addressOf(outgoing, proxy);
    const protocol = String(address.protocol);
    const pool = tunnel ? `tunnel ${protocol}` : protocol;
    const agent = this.#agents.get(pool) ?? createAgent(protocol, tunnel);
    this.#agents.set(pool, agent);
    try {
      return await this.#exchange(outgoing, address, await agent, tunnel && new AbortController());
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
  #exchange(
    outgoing: OutgoingRequest,
    address: RequestOptions,
    agent: Agent,
    tunnel?: AbortController,
    mayRetry = true,
  ) {
    const { method, body, signal } = outgoing;
    return new Promise<IncomingMessage>((resolve, reject) => {
      signal?.throwIfAborted();
      if (this.#closed) throw new Error('The HTTP client is closed');
      const options = { ...address, method, agent, abortSignal: tunnel?.signal };
      const sent = request(options);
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
        for (const socket of Object.values(agent.freeSockets).flat()) socket?.destroy();
        // Any other method may have reached the provider and been charged for. Only the router may retry it, because it
        // counts and logs each attempt.
        if (method !== 'GET') return reject(error);
        resolve(this.#exchange(outgoing, address, agent, tunnel, false));
      });
      // If Node treats the response as a protocol upgrade, it emits neither `response` nor `error`.
      sent.on('close', () => settle() && reject(new Error('The connection closed without a reply')));
      sent.end(body);
    });
  }
}
