import { type Agent, type AgentOptions, type IncomingMessage, type RequestOptions, request } from 'node:http';
import { isIP } from 'node:net';
import { urlToHttpOptions } from 'node:url';
import type { Settings } from '../settings/types.js';
import { codeOf, JustPromptError, messageOf } from '../shared/errors.js';
import { type ProxyServer, proxyFor } from './proxy.js';

/** A request, ready for the wire. */
export interface OutgoingRequest {
  url: URL;
  method: string;
  /** By lower-case name. */
  headers: Record<string, string>;
  body?: Uint8Array;
  signal?: AbortSignal;
}

const AGENT_OPTIONS: AgentOptions = {
  keepAlive: true,
  // TCP probes keep a router from forgetting a connection while a model thinks in silence.
  keepAliveMsecs: 30_000,
  // Closes idle connections only; one in use is left alone.
  timeout: 60_000,
  // Node's 250 ms gives up on an address that is merely far away.
  autoSelectFamilyAttemptTimeout: 1000,
};

/** Makes the pool for plain connections, for TLS ones, or for tunnels through a proxy. */
async function createAgent(protocol: string, tunnel?: ProxyServer): Promise<Agent> {
  if (tunnel) {
    const { TunnelAgent } = await import('./tunnel-agent.js');
    return new TunnelAgent(tunnel.url, { ...AGENT_OPTIONS, headers: tunnel.headers });
  }
  const { Agent } = protocol === 'https:' ? await import('node:https') : await import('node:http');
  return new Agent(AGENT_OPTIONS);
}

/** Where a request goes. Plain HTTP is handed to its proxy whole; HTTPS keeps its address, and the agent tunnels. */
function addressOf({ url, headers }: OutgoingRequest, proxy?: ProxyServer): RequestOptions {
  const direct = urlToHttpOptions(url);
  if (url.protocol === 'https:') return { ...direct, defaultPort: 443, headers };
  if (!proxy) return { ...direct, headers };
  const via = urlToHttpOptions(proxy.url);
  // Node would check a TLS proxy's certificate against the `Host` header.
  const tls = { servername: isIP(via.hostname ?? '') ? '' : via.hostname };
  const path = url.origin + direct.path;
  return { ...via, ...tls, auth: direct.auth, path, headers: { ...headers, ...proxy.headers, host: url.host } };
}

/** Kept-alive connections, direct and through proxies. Idle ones don't hold the process open. */
export class Connections {
  readonly #variables: Settings['variables'];
  readonly #agents = new Map<string, Promise<Agent>>();
  /** How to end each request that still waits for its reply's head. */
  readonly #waiting = new Set<() => void>();
  #closed = false;

  /** Takes the variables that name the proxies. */
  constructor(variables: Settings['variables']) {
    this.#variables = variables;
  }

  /** Sends one request, and gives the reply as soon as its head has come. */
  async send(outgoing: OutgoingRequest): Promise<IncomingMessage> {
    const proxy = proxyFor(outgoing.url, this.#variables);
    const tunnel = outgoing.url.protocol === 'https:' ? proxy : undefined;
    const address = addressOf(outgoing, proxy);
    const protocol = String(address.protocol);
    const pool = tunnel ? 'tunnel' : protocol;
    const agent = this.#agents.get(pool) ?? createAgent(protocol, tunnel);
    this.#agents.set(pool, agent);
    try {
      return await this.#exchange(outgoing, address, await agent, tunnel && new AbortController());
    } catch (cause) {
      if (!proxy) throw cause;
      const reason = messageOf(cause) || codeOf(cause);
      const message = `The request through the proxy ${proxy.url.host} failed (${reason}): check ${proxy.variable}`;
      throw new JustPromptError('network', `${message}, or add ${outgoing.url.hostname} to NO_PROXY`);
    }
  }

  /** Drops every connection, and refuses further requests. */
  close(): void {
    this.#closed = true;
    for (const abortRequest of this.#waiting) abortRequest();
    // An agent that failed to load has no connections, and its request has told of it.
    for (const agent of this.#agents.values()) {
      agent.then((loaded) => loaded.destroy()).catch(() => {});
    }
  }

  /** Writes a request; if the kept-alive connection turns out dead, writes a GET once more on a new one. */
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
      /** Ends the request, whether it is connecting, writing or waiting. */
      const abortRequest = () => {
        tunnel?.abort();
        sent.destroy(new Error('The request was given up'));
      };
      /** Stops watching; says whether this was the first outcome. */
      const settle = () => {
        signal?.removeEventListener('abort', abortRequest);
        return this.#waiting.delete(abortRequest);
      };
      this.#waiting.add(abortRequest);
      signal?.addEventListener('abort', abortRequest);
      sent.on('response', (reply) => {
        settle();
        // It closes the connection after every stream, though it says that it keeps it.
        if (reply.headers.server === 'llama.cpp') sent.shouldKeepAlive = false;
        resolve(reply);
      });
      sent.on('error', (error) => {
        if (!settle()) return;
        const stale = mayRetry && sent.reusedSocket && ['ECONNRESET', 'EPIPE'].includes(codeOf(error) ?? '');
        if (!stale) return reject(error);
        // The others that sat idle as long are likely dead too.
        for (const socket of Object.values(agent.freeSockets).flat()) socket?.destroy();
        // Anything else may have arrived and be charged for, so only the router, which counts and logs it, sends it again.
        if (method !== 'GET') return reject(error);
        resolve(this.#exchange(outgoing, address, agent, tunnel, false));
      });
      // A reply that Node takes for a change of protocol ends the request with neither of those events.
      sent.on('close', () => settle() && reject(new Error('The connection closed without a reply')));
      sent.end(body);
    });
  }
}
