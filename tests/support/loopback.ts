import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo, Socket } from 'node:net';
import { entryOf, idOf, listPage, MODELS, showModel } from './loopback/models.js';
import { responses } from './loopback/responses.js';
import { findRoute, promptIn, variablesFor } from './loopback/routes.js';
import { sendFault, sendRaw, sendScript } from './loopback/send.js';
import type { Fault, Generation, Json, LoopbackRequest, Model, Provider, Reply } from './loopback/types.js';

export type { Generation } from './loopback/types.js';
export { PROVIDERS } from './loopback/types.js';

/** How the server behaves; each option can be replaced on the running server. */
export interface LoopbackOptions {
  /** Decides a generation's reply; with none, or `undefined`, it is the echo. */
  reply?: (request: Generation) => Reply | undefined | Promise<Reply | undefined>;
  models?: Partial<Record<Provider, Model[]>>;
  /** The most models on a page of Anthropic's or Gemini's list. */
  pageSize?: number;
  /** Makes lists and look-ups of models fail: `true` for a server error, or a function that picks the fault. */
  failListing?: boolean | ((request: LoopbackRequest) => Fault | undefined | Promise<Fault | undefined>);
  /** `false` makes OpenAI's Responses route a 404, as on a gateway. */
  responsesApi?: boolean;
  /** The models that Ollama has in memory. */
  loaded?: { name: string; context_length?: number }[];
  /** `false` keeps no requests, for long runs. */
  retain?: boolean;
}

/** A running stand-in for the six providers. */
export interface Loopback extends LoopbackOptions {
  url: string;
  env: ReturnType<typeof variablesFor>;
  requests: LoopbackRequest[];
  generations: Generation[];
  close(): Promise<void>;
}

const NOT_FOUND = { status: 404, headers: { 'content-type': 'text/plain' }, body: '404 page not found' };

/** The default reply. */
export function echo({ provider, model, prompt }: Pick<Generation, 'provider' | 'model' | 'prompt'>): string {
  return `${provider}:${model} says: ${prompt}`;
}

/** A request's JSON; anything else stays text. */
async function readBody(incoming: IncomingMessage): Promise<Json> {
  const chunks: Buffer[] = [];
  incoming.on('data', (chunk) => chunks.push(chunk));
  await once(incoming, 'end');
  const text = Buffer.concat(chunks).toString();
  try {
    return JSON.parse(text);
  } catch {
    return text || undefined;
  }
}

/** The reply to a request for a list of models, or for one model's facts. */
async function describeModels(loopback: Loopback, request: Generation, action: string, url: URL): Promise<Fault> {
  const { failListing } = loopback;
  const fault = typeof failListing === 'function' ? await failListing(request) : failListing;
  if (fault) return fault === true ? { error: 'server' } : fault;
  const { provider, model } = request;
  const models = loopback.models?.[provider] ?? MODELS[provider];
  if (action === 'list') return { status: 200, body: listPage(provider, models, url.searchParams, loopback.pageSize) };
  // Anthropic resolves a name without its date, and Ollama one without `:latest`.
  const listed = models.find((each) => [idOf(each), idOf(each).replace(/-\d{8}$|:latest$/, '')].includes(model));
  if (action === 'show') return { status: 200, body: showModel(listed ?? model) };
  return listed ? { status: 200, body: entryOf(provider, listed) } : { error: 'unknown_model' };
}

/** Notes one request and replies to it. */
async function handle(loopback: Loopback, incoming: IncomingMessage, response: ServerResponse, closed: Promise<void>) {
  const { url: path = '/', method = 'GET', headers } = incoming;
  const url = new URL(path, loopback.url);
  const { provider, action, model } = findRoute(url.pathname);
  const body = await readBody(incoming);
  const prompt = promptIn(body, action);
  const request = { provider, model: model ?? body?.model, method, path, headers, body, prompt, closed } as Generation;
  if (loopback.retain !== false) loopback.requests.push(request);

  if (!action || (action === responses && loopback.responsesApi === false)) return sendRaw(response, NOT_FOUND);
  if (action === 'version') return sendRaw(response, { status: 200, body: { version: '0.20.4' } });
  if (action === 'loaded') return sendRaw(response, { status: 200, body: { models: loopback.loaded ?? [] } });
  if (typeof action === 'string') {
    return sendFault(response, await describeModels(loopback, request, action, url), request);
  }
  if (loopback.retain !== false) loopback.generations.push(request);
  const reply = (await loopback.reply?.(request)) ?? echo(request);
  const script = typeof reply === 'string' ? { text: reply } : reply;
  if ('error' in script || 'status' in script || 'reset' in script) return sendFault(response, script, request);
  if ('reply' in action) return sendFault(response, { ...action.reply(request), delayMs: script.delayMs }, request);
  return sendScript(response, script, request, action);
}

/** Makes a server listen on a free loopback port, and gives its origin. */
export async function listen(server: Server): Promise<string> {
  await once(server.listen({ host: '127.0.0.1', port: 0, backlog: 4096 }), 'listening');
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

/** Starts one server that speaks all six providers' protocols; the caller closes it. */
export async function startLoopback(options: LoopbackOptions = {}): Promise<Loopback> {
  const server = createServer({ noDelay: true, keepAliveTimeout: 60_000, requestTimeout: 0 });
  const url = await listen(server);
  const loopback: Loopback = {
    ...options,
    url,
    env: variablesFor(url),
    requests: [],
    generations: [],
    /** Stops listening and drops every connection. */
    async close() {
      const stopped = new Promise((resolve) => server.close(resolve));
      server.closeAllConnections();
      await stopped;
    },
  };
  const closings = new WeakMap<Socket, Promise<void>>();
  server.on('connection', (socket) => {
    closings.set(socket, new Promise((resolve) => socket.once('close', () => resolve())));
  });
  server.on('request', (incoming, response) => {
    handle(loopback, incoming, response, closings.get(incoming.socket) as Promise<void>).catch((error) => {
      if (!response.destroyed) console.error('The loopback server failed to reply:', error);
      response.destroy();
    });
  });
  return loopback;
}
