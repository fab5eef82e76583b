import { ProtocolError, ProtocolErrorCode, Server, type ServerContext } from '@modelcontextprotocol/server';
import { isObject } from '../../atoms/schema/subschemas.js';
import type { Context } from '../../engine/context.js';
import { INSTRUCTIONS, SERVER_INFO } from './identity.js';
import { listingOf } from './listing.js';
import { TOOLS } from './tools.js';

/**
 * Creates the MCP server for one connection, on any transport. `getContext` is called only when a tool is called or the
 * prompt files in `promptsDir` are listed, so the engine loads lazily.
 */
export function createMcpServer(
  getContext: () => Promise<Context>,
  promptsDir?: string,
  transport: 'stdio' | 'http' = 'stdio',
): Server {
  const server = new Server(SERVER_INFO, {
    capabilities: { tools: {}, ...(promptsDir && { prompts: {} }) },
    instructions: INSTRUCTIONS,
  });
  /** Returns the built-in tools, and one tool for each prompt file. */
  const allTools = async () => {
    if (!promptsDir) return TOOLS;
    const { readServedPrompts } = await import('./served-prompts.js');
    const served = (await readServedPrompts(await getContext(), promptsDir)).map(({ tool }) => tool);
    return [...TOOLS.filter(({ name }) => !served.some((tool) => tool.name === name)), ...served];
  };
  server.setRequestHandler('tools/list', async () => ({ tools: (await allTools()).map(listingOf) }));
  const call = async (name: string, given: Record<string, unknown>, request: ServerContext) => {
    const tools = TOOLS.some((each) => each.name === name && !each.replaceable) ? TOOLS : await allTools();
    const tool = tools.find((each) => each.name === name);
    if (!tool) {
      const message = `Unknown tool "${name}". Use one of: ${tools.map((each) => each.name).join(', ')}.`;
      throw new ProtocolError(ProtocolErrorCode.InvalidParams, message);
    }
    const [{ callTool }, context] = await Promise.all([import('./call-tool.js'), getContext()]);
    return callTool(tool, given, context, server, request);
  };
  if (transport === 'http') {
    // The SDK answers an unknown method with the 404 that HTTP requires only if there is no fallback handler.
    server.setRequestHandler('tools/call', ({ params }, request) => call(params.name, params.arguments ?? {}, request));
  } else {
    // The SDK would check a registered handler's request twice and its result once, all against large schemas.
    server.fallbackRequestHandler = async ({ method, params = {} }, request) => {
      if (method !== 'tools/call') throw new ProtocolError(ProtocolErrorCode.MethodNotFound, 'Method not found');
      const { name, arguments: given = {} } = params;
      if (typeof name === 'string' && isObject(given)) return call(name, given, request);
      const message = 'Invalid tools/call request: give "name" as a string, and any "arguments" as an object.';
      throw new ProtocolError(ProtocolErrorCode.InvalidParams, message);
    };
  }
  if (promptsDir) {
    const prompts = () => import('./mcp-prompts.js');
    server.setRequestHandler('prompts/list', async () => ({
      prompts: await (await prompts()).listPrompts(await getContext(), promptsDir),
    }));
    server.setRequestHandler('prompts/get', async ({ params }) =>
      (await prompts()).getPrompt(await getContext(), promptsDir, params),
    );
  }
  return server;
}
