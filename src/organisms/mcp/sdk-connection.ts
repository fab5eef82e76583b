import { parseJSONRPCMessage, type Transport } from '@modelcontextprotocol/server';
import { serveStdio } from '@modelcontextprotocol/server/stdio';
import { messageOf } from '../../atoms/shared/errors.js';
import type { Context } from '../../engine/context.js';
import { createMcpServer } from './mcp-server.js';

/** Starts the id of a request that has been answered already. */
const REPLAYED = 'just-prompt/replayed/';

/** A client's connection, once the MCP SDK serves it. */
export interface SdkConnection {
  /** Takes the parsed JSON of one line. */
  receive(message: unknown): void;
  close(): Promise<void>;
}

/** What the SDK needs to take over a connection. */
interface Handover {
  /** The messages that were handled before. The SDK is given them again, and its replies to them are dropped. */
  opening: Record<string, unknown>[];
  send(message: object): Promise<void>;
  getContext(): Promise<Context>;
  promptsDir?: string;
}

/** Hands a connection over stdio to the MCP SDK. */
export function connectSdk({ opening, send, getContext, promptsDir }: Handover): SdkConnection {
  const onerror = (error: unknown) => void getContext().then(({ log }) => log.warning(`MCP: ${messageOf(error)}`));
  const transport: Transport = {
    start: async () => {},
    close: async () => {},
    send: (message) =>
      'id' in message && typeof message.id === 'string' && message.id.startsWith(REPLAYED)
        ? Promise.resolve()
        : send(message),
  };
  const { close } = serveStdio(() => createMcpServer(getContext, promptsDir), { transport, onerror });
  function receive(message: unknown): void {
    try {
      transport.onmessage?.(parseJSONRPCMessage(message));
    } catch (error) {
      onerror(error);
    }
  }
  for (const message of opening) receive('id' in message ? { ...message, id: REPLAYED + message.method } : message);
  return { receive, close };
}
