import { createMcpHandler } from '@modelcontextprotocol/server';
import { LIMITS } from '../../atoms/shared/limits.js';
import type { Context } from '../../engine/context.js';
import { sessionIdFor } from '../mcp/client-caps.js';
import { createMcpServer } from '../mcp/mcp-server.js';
import { disconnectSignal } from './request.js';
import type { Exchange } from './types.js';

const MAX_INITIALIZE_BYTES = 64 * 1024;

/** Returns the name that a client gives itself, if the body is an `initialize` request. */
function initializingClient(body: Uint8Array | undefined): unknown {
  if (!body || body.length > MAX_INITIALIZE_BYTES) return undefined;
  try {
    const { method, params } = JSON.parse(new TextDecoder().decode(body));
    return method === 'initialize' ? params.clientInfo.name : undefined;
  } catch {
    return undefined;
  }
}

/** Serves every revision of MCP's Streamable HTTP transport. Each request gets its own MCP server. */
export function createMcpRoute(shared: Context, ending: AbortSignal): (exchange: Exchange) => Promise<Response> {
  const handler = createMcpHandler(
    ({ authInfo }) =>
      createMcpServer(async () => authInfo?.extra?.context as Context, shared.settings.promptsDir, 'http'),
    {
      maxRequestBodySize: LIMITS.httpBodyBytes,
      onerror: (error) => shared.log.debug(`MCP: ${error.message}`),
    },
  );
  ending.addEventListener('abort', () => void handler.close());
  return async (exchange) => {
    const { context, bodies } = exchange.var;
    const { url, method, raw } = exchange.req;
    const signal = disconnectSignal(exchange);
    const body = method === 'POST' ? new Uint8Array(await bodies.read(exchange.env)) : undefined;
    // The SDK passes this object unchanged to the server factory above, which takes the context from it.
    const authInfo = { token: '', clientId: context.owner ?? '', scopes: [], extra: { context } };
    const response = await handler.fetch(new Request(url, { method, headers: raw.headers, body, signal }), {
      authInfo,
    });
    const sessionId = response.ok && sessionIdFor(initializingClient(body));
    if (sessionId) response.headers.set('mcp-session-id', sessionId);
    return response;
  };
}
