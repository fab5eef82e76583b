import type { ChildProcess } from 'node:child_process';
import type { Socket } from 'node:net';
import { resolve } from 'node:path';
import {
  type CallToolResult,
  Client,
  type Tool as ListedTool,
  StreamableHTTPClientTransport,
  type Transport,
} from '@modelcontextprotocol/client';
import { StdioClientTransport } from '@modelcontextprotocol/client/stdio';
import manifest from '../../../../package.json' with { type: 'json' };
import { createHttpClient } from '../../../atoms/net/fetch.js';
import { isObject } from '../../../atoms/schema/subschemas.js';
import type { Settings } from '../../../atoms/settings/types.js';
import { JustPromptError, messageOf } from '../../../atoms/shared/errors.js';
import { MAX_TIMER_MS, waitAtMost } from '../../../atoms/shared/waiting.js';
import type { Tool } from './tool.js';

const DISCONNECT_TIMEOUT_MS = 1000;

/**
 * Another MCP server, given as a command to start or as a URL. A command gets only `env` and basic variables such as
 * `PATH` and `HOME`.
 */
export type McpServer =
  | { command: string; args?: string[]; env?: Record<string, string>; cwd?: string }
  | { url: string; headers?: Record<string, string> };

/** A transport to an MCP server, with its clean-up steps. */
interface ServerConnection {
  transport: Transport;
  /** Sets whether the connection keeps this process alive. During a tool call, the call's timer does that. */
  setKeepAlive?(keepAlive: boolean): void;
  /** Steps to run before and after the connection is closed. */
  beforeClose?(): Promise<void>;
  afterClose?(): Promise<void>;
}

/** Creates the transport for a server that runs as a child process. */
function stdioConnection(settings: Settings, server: Extract<McpServer, { command: string }>): ServerConnection {
  const transport = new StdioClientTransport({ ...server, cwd: resolve(settings.cwd, server.cwd ?? '.') });
  /** This uses a private field, because the SDK has no public way to unref its child process. */
  const setKeepAlive = (keepAlive: boolean) => {
    const child: ChildProcess | undefined = Reflect.get(transport, '_process');
    for (const part of [child, child?.stdin, child?.stdout] as (Socket | undefined)[])
      part?.[keepAlive ? 'ref' : 'unref']();
  };
  return { transport, setKeepAlive };
}

/** Creates the transport for a server at a URL. It goes through the user's proxy. */
function httpConnection(settings: Settings, { url, headers }: Extract<McpServer, { url: string }>): ServerConnection {
  const http = createHttpClient(settings);
  const transport = new StreamableHTTPClientTransport(new URL(url), {
    requestInit: { headers },
    // We don't need the notification stream, and it would keep this process alive.
    fetch: async (address, init) =>
      init?.method === 'GET' && !new Headers(init.headers).has('last-event-id')
        ? new Response(null, { status: 405 })
        : http.fetch(address, init),
  });
  return { transport, beforeClose: () => transport.terminateSession(), afterClose: () => http.close() };
}

/** Converts a result to text. Other content is replaced by a placeholder, because tool results can only be text. */
function textOf({ content }: CallToolResult): string {
  const texts = content.map((block) => {
    if (block.type === 'text') return block.text;
    if (block.type === 'resource_link') return `[${block.name}](${block.uri})`;
    if (block.type === 'resource' && 'text' in block.resource) return block.resource.text;
    return `(${block.type} left out)`;
  });
  return texts.join('\n');
}

/** Wraps an MCP tool as a `Tool`, with a name that providers accept. */
function toTool(client: Client, listed: ListedTool): Tool {
  const { name, description, inputSchema, outputSchema } = listed;
  return {
    name: name
      .replace(/[^\w-]/g, '_')
      .replace(/^(?=[\d-])/, '_')
      .slice(0, 64),
    description,
    input: inputSchema,
    output: outputSchema,
    /** The SDK's timeout is set to the maximum, because the tool's own timeout applies through the signal. */
    async execute(input, { signal }) {
      const result = await client.callTool(
        { name, arguments: input as Record<string, unknown> },
        { signal, timeout: MAX_TIMER_MS },
      );
      if (result.isError) throw new Error(textOf(result));
      return outputSchema ? result.structuredContent : textOf(result) || result.structuredContent;
    },
  };
}

/** Connects to a server and returns its tools. A function that disconnects is added to `closers`. */
export async function connectTools(
  settings: Settings,
  server: McpServer,
  closers: Set<() => Promise<unknown>>,
): Promise<Tool[]> {
  if (
    !isObject(server) ||
    ('url' in server ? !/^https?:/i.test(server.url) || !URL.canParse(server.url) : !server.command)
  ) {
    throw new JustPromptError(
      'invalid_input',
      'An MCP server needs a command, or a url that begins with http: or https:.',
    );
  }
  const connection = 'url' in server ? httpConnection(settings, server) : stdioConnection(settings, server);
  const client = new Client(
    { name: manifest.name, version: manifest.version },
    { versionNegotiation: { mode: 'url' in server ? 'auto' : 'legacy' } },
  );
  /** Ends the session, and stops the child process if there is one. */
  const close = async () => {
    closers.delete(close);
    connection.setKeepAlive?.(true);
    await waitAtMost(Promise.resolve(connection.beforeClose?.()), DISCONNECT_TIMEOUT_MS).catch(() => {});
    await client.close().finally(connection.afterClose);
  };
  closers.add(close);
  try {
    await client.connect(connection.transport);
    const { tools } = await client.listTools();
    connection.setKeepAlive?.(false);
    return tools.map((listed) => toTool(client, listed));
  } catch (error) {
    await close().catch(() => {});
    const [where, what] =
      'url' in server ? [new URL(server.url).origin, 'address and headers'] : [server.command, 'command'];
    throw new JustPromptError(
      'network',
      `The MCP server ${where} gave no tools: ${messageOf(error)}. Check its ${what}.`,
    );
  }
}
