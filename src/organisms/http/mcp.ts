import { createMcpHandler } from '@modelcontextprotocol/server';
import { LIMITS } from '../../atoms/shared/limits.js';
import type { Context } from '../../engine/context.js';
import { createMcpServer } from '../mcp/mcp-server.js';
import { disconnectSignal } from './request.js';
import type { Exchange } from './types.js';

/** Serves every revision of MCP's Streamable HTTP transport. Each request gets its own MCP server. */
export function createMcpRoute(shared: Context, ending: AbortSignal): (exchange: Exchange) => Promise<Response> {
  const handler = createMcpHandler(
    ({ authInfo }) => createMcpServer(async () => authInfo?.extra?.context as Context, shared.settings.promptsDir),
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
    return handler.fetch(new Request(url, { method, headers: raw.headers, body, signal }), { authInfo });
  };
}
