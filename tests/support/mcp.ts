import { type CallToolResult, Client, type ClientOptions } from '@modelcontextprotocol/client';
import { StdioClientTransport } from '@modelcontextprotocol/client/stdio';
import { MAIN, NODE } from './paths.js';

/** How to start the server. */
export interface ServerOptions {
  env: Record<string, string>;
  cwd: string;
  args?: string[];
  /** The program and its first arguments, when not the checkout's bundle. */
  command?: string[];
  /** The name in the client's `clientInfo`. */
  clientName?: string;
  clientOptions?: ClientOptions;
  /** Runs before the client connects, to give it request handlers. */
  prepare?(client: Client): void;
}

/** A tool's result, with its text blocks at hand. */
export type ToolResult = CallToolResult & { text: string; texts: string[] };

/** The built server under a real client. */
export type RunningServer = Awaited<ReturnType<typeof startServer>>;

/** Starts the built server under the official MCP client; the caller closes it. */
export async function startServer(options: ServerOptions) {
  const [command = NODE, ...args] = [...(options.command ?? [NODE, MAIN]), ...(options.args ?? [])];
  const transport = new StdioClientTransport({ command, args, env: options.env, cwd: options.cwd, stderr: 'pipe' });
  const log: Buffer[] = [];
  transport.stderr?.on('data', (chunk) => log.push(chunk));
  /** All that the server has logged so far. */
  const stderr = () => Buffer.concat(log).toString();
  const client = new Client(
    { name: options.clientName ?? 'just-prompt-tests', version: '1.0.0' },
    options.clientOptions,
  );
  options.prepare?.(client);
  await client.connect(transport).catch(async (cause) => {
    await transport.close();
    throw new Error(`The server did not start:\n${stderr()}`, { cause });
  });
  return {
    client,
    stderr,
    pid: transport.pid as number,
    /** Calls a tool. */
    async call(name: string, input = {}, request: Parameters<Client['callTool']>[1] = {}): Promise<ToolResult> {
      const result = await client.callTool({ name, arguments: input }, { timeout: 300_000, ...request });
      const texts = result.content.flatMap((block) => (block.type === 'text' ? [block.text] : []));
      return { ...result, text: texts[0] ?? '', texts };
    },
    /** Closes the client, and with it the server. */
    close: () => client.close(),
  };
}
