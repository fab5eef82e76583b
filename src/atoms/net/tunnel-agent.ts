import type { ClientRequest } from 'node:http';
import type { Socket } from 'node:net';
import { HttpsProxyAgent, type HttpsProxyAgentOptions } from 'https-proxy-agent';

/** A request's options, with what tells that it was given up. */
type Options = Parameters<HttpsProxyAgent<string>['connect']>[1] & { abortSignal?: AbortSignal };

/** Reaches HTTPS servers through a proxy, and adds to its library that a tunnel can be given up half made. */
export class TunnelAgent extends HttpsProxyAgent<string> {
  /** Fixes the protocol, which the library would guess from a stack trace. */
  constructor(proxy: URL, options: HttpsProxyAgentOptions<string>) {
    super(proxy, options);
    this.protocol = 'https:';
  }

  /** Opens a tunnel. A proxy's refusal is thrown, where the library would pass it off as the server's reply. */
  override async connect(request: ClientRequest, { abortSignal, ...options }: Options): Promise<Socket> {
    // The finished tunnel outlives its first request, so it can't take that request's signal.
    const opening = new AbortController();
    const abortOpening = opening.abort.bind(opening);
    abortSignal?.throwIfAborted();
    abortSignal?.addEventListener('abort', abortOpening);
    let status = 0;
    request.once('proxyConnect', (reply: { statusCode: number }) => {
      status = reply.statusCode;
    });
    try {
      // The library reads these before its first pause, so requests can't take each other's signal.
      this.connectOpts = { ...this.connectOpts, signal: opening.signal };
      const socket = await super.connect(request, options);
      if (status === 200) return socket;
      socket.destroy();
      throw new Error(`it refused the tunnel with status ${status}`);
    } finally {
      abortSignal?.removeEventListener('abort', abortOpening);
    }
  }
}
