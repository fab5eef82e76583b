import { type AgentOptions, Agent as HttpAgent } from 'node:http';
import { Agent as HttpsAgent } from 'node:https';
import { connect, type Socket } from 'node:net';
import { connect as connectTls } from 'node:tls';
import { SocksClient } from 'socks';
import type { ProxyServer } from './proxy.js';

/** Opens a connection through the proxy. The proxy resolves the name, because local DNS is often what is blocked. */
async function openTunnel({ url, socks }: ProxyServer, host: string, port: number, signal?: AbortSignal) {
  signal?.throwIfAborted();
  const proxy = {
    host: url.hostname.replace(/^\[|\]$/g, ''),
    port: Number(url.port || 1080),
    type: 5 as const,
    ...socks,
  };
  const socket = connect({ host: proxy.host, port: proxy.port, noDelay: true });
  const abort = () => socket.destroy(new Error('The request was given up'));
  signal?.addEventListener('abort', abort);
  try {
    await new Promise((resolve, reject) => socket.once('connect', resolve).on('error', reject));
    await SocksClient.createConnection({
      command: 'connect',
      proxy,
      destination: { host, port },
      existing_socket: socket,
    });
    return socket;
  } catch (error) {
    socket.destroy();
    throw error;
  } finally {
    signal?.removeEventListener('abort', abort);
  }
}

/** Creates a pool of HTTP or HTTPS connections that go through a SOCKS5 proxy. */
export function createSocksAgent(protocol: string, proxy: ProxyServer, options: AgentOptions): HttpAgent {
  const secure = protocol === 'https:';
  return Object.assign(secure ? new HttpsAgent(options) : new HttpAgent(options), {
    /** Node calls this for each new connection, and waits for the callback. */
    createConnection(
      target: { host: string; port: number; abortSignal?: AbortSignal },
      done: (error: Error | null, socket?: Socket) => void,
    ) {
      const { host, port, abortSignal } = target;
      openTunnel(proxy, host, Number(port), abortSignal)
        .then((socket) => (secure ? connectTls({ ...target, socket }) : socket))
        .then((socket) => done(null, socket), done);
    },
  });
}
