import type { ClientRequest } from 'node:http';
import type { Socket } from 'node:net';
import { checkServerIdentity, type PeerCertificate } from 'node:tls';
import { HttpsProxyAgent, type HttpsProxyAgentOptions } from 'https-proxy-agent';

/** The request options, plus a signal that fires when the request is aborted. */
type Options = Parameters<HttpsProxyAgent<string>['connect']>[1] & { abortSignal?: AbortSignal };

/** Tunnels HTTPS through a proxy. Unlike its base class, it can abort a tunnel that is still being opened. */
export class TunnelAgent extends HttpsProxyAgent<string> {
  /** Sets the protocol explicitly, because the library would otherwise guess it from a stack trace. */
  constructor(proxy: URL, options: HttpsProxyAgentOptions<string>) {
    super(proxy, options);
    this.protocol = 'https:';
  }

  /**
   * Opens a tunnel, and throws if the proxy refuses. The library would present that refusal as the server's own
   * response.
   */
  override async connect(request: ClientRequest, { abortSignal, ...options }: Options): Promise<Socket> {
    // An open tunnel outlives its first request, so it needs its own signal instead of that request's.
    const opening = new AbortController();
    const abortOpening = opening.abort.bind(opening);
    abortSignal?.throwIfAborted();
    abortSignal?.addEventListener('abort', abortOpening);
    let status = 0;
    request.once('proxyConnect', (reply: { statusCode: number }) => {
      status = reply.statusCode;
    });
    try {
      // The library reads `connectOpts` before its first `await`, so concurrent requests can't get each other's signal.
      this.connectOpts = { ...this.connectOpts, signal: opening.signal };
      // The library doesn't pass an IP address on, so Node would check the certificate against another name.
      const identity = {
        checkServerIdentity: (_name: string, certificate: PeerCertificate) =>
          checkServerIdentity(options.host ?? '', certificate),
      };
      const socket = await super.connect(request, { ...options, ...identity });
      if (status === 200) return socket;
      socket.destroy();
      throw new Error(`it refused the tunnel with status ${status}`);
    } finally {
      abortSignal?.removeEventListener('abort', abortOpening);
    }
  }
}
