import { once, setMaxListeners } from 'node:events';
import { createServer, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { getRequestListener } from '@hono/node-server';
import type { HttpSettings } from '../../atoms/settings/http-settings.js';
import { codeOf, JustPromptError, messageOf } from '../../atoms/shared/errors.js';
import { waitAtMost } from '../../atoms/shared/waiting.js';
import type { Context } from '../../engine/context.js';
import { createApp } from './app.js';
import { describeError } from './errors.js';
import { warnAboutSetup } from './setup-warnings.js';

/**
 * Load balancers keep an idle connection for 60 s. This is longer, so that they never reuse one that we have closed.
 */
const KEEP_ALIVE_MS = 65_000;
const BACKLOG = 4096;
const POLL_MS = 50;
/**
 * At shutdown, these are the delays after the last call until open-ended streams close and slow clients are
 * disconnected.
 */
const END_STREAMS_MS = 1000;
const DISCONNECT_AFTER_MS = 10_000;

/** A server that is listening. */
export interface HttpServer {
  url: string;
  /** Stops accepting requests, and resolves when the running calls have ended. Aborting `now` ends them immediately. */
  stop(now: AbortSignal): Promise<void>;
}

/** Starts listening and returns the URL, or throws an error that explains why it can't. */
async function bind(server: Server, { host, port }: HttpSettings): Promise<string> {
  try {
    await once(server.listen({ host, port, backlog: BACKLOG }), 'listening');
  } catch (error) {
    const reasons: Record<string, string> = {
      EADDRINUSE: 'the port is in use. Stop what listens there, or choose another --port',
      EACCES: 'the port needs privileges. Choose a --port above 1023',
    };
    const reason = reasons[codeOf(error) ?? ''] ?? `${messageOf(error)}. Give --host an address of this machine`;
    throw new JustPromptError('network', `Can't listen on ${host}, port ${port}: ${reason}.`);
  }
  return `http://${host.includes(':') ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`;
}

/** Rejects a request that arrives on an open connection while the server is stopping. */
function rejectWhileStopping(context: Context, outgoing: ServerResponse): void {
  const error = new JustPromptError('interrupted', 'The server is stopping. Try again shortly.');
  const { status, headers, body } = describeError(context, error);
  outgoing.writeHead(status, { ...headers, 'content-type': 'application/json', connection: 'close' });
  outgoing.end(JSON.stringify(body));
}

/** Closes an idle response whose client has stopped reading. Otherwise its answer would stay in memory forever. */
function dropIfUnread({ log, settings }: Context, outgoing: ServerResponse): void {
  if (outgoing.writableLength === 0) return;
  log.info(`A client that stopped reading for ${settings.timeout} s was cut off.`);
  outgoing.destroy();
}

/** Waits for all runs to end, including those without a waiting client, and then for the responses to be sent. */
async function drain(context: Context, server: Server, ending: AbortController, now: AbortSignal): Promise<void> {
  let open = true;
  const closed = new Promise((resolve) => server.close(resolve)).then(() => {
    open = false;
  });
  for (let busyAt = Date.now(); open || context.runs.live.size > 0; ) {
    if (now.aborted) {
      await context.close();
      await waitAtMost(closed, 5 * POLL_MS);
      break;
    }
    if (context.runs.live.size > 0) busyAt = Date.now();
    if (Date.now() - busyAt > END_STREAMS_MS) ending.abort();
    if (Date.now() - busyAt > DISCONNECT_AFTER_MS) break;
    server.closeIdleConnections();
    await waitAtMost(open ? closed : new Promise(() => {}), POLL_MS);
  }
  ending.abort();
  server.closeAllConnections();
}

/** Starts the HTTP server. */
export async function listen(context: Context, settings: HttpSettings): Promise<HttpServer> {
  const ending = new AbortController();
  setMaxListeners(0, ending.signal);
  const app = createApp(context, settings, ending.signal);
  // The providers' SDKs also use the global Request and Response, so Hono must not replace them.
  const handle = getRequestListener(app.fetch, { overrideGlobalObjects: false });
  const server = createServer({ keepAliveTimeout: KEEP_ALIVE_MS, keepAlive: true }, (incoming, outgoing) => {
    outgoing.setTimeout(context.settings.timeout * 1000, () => dropIfUnread(context, outgoing));
    if (server.listening) void handle(incoming, outgoing);
    else rejectWhileStopping(context, outgoing);
  });
  const url = await bind(server, settings);
  server.on('error', (error) => context.log.error(`A connection was not accepted: ${error.message}`));
  void warnAboutSetup(context, settings);
  return { url, stop: (now) => drain(context, server, ending, now) };
}
