import { StdioServerTransport, serveStdio } from '@modelcontextprotocol/server/stdio';
import type { Settings } from './atoms/settings/types.js';
import { LIMITS } from './atoms/shared/limits.js';
import { waitAtMost } from './atoms/shared/waiting.js';
import type { Context, ContextOptions } from './engine/context.js';
import { createMcpServer } from './organisms/mcp/mcp-server.js';
import { claimStdout } from './organisms/mcp/stdout-guard.js';
import { wholeLines } from './organisms/mcp/whole-lines.js';

const INVALID_REQUEST = -32600;
const CLOSE_TIMEOUT_MS = 1600;
const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/**
 * Serves MCP over stdio. Resolves after the client disconnects or a signal arrives, once the running calls are
 * recorded.
 */
export async function serveWith(settings: Settings, options?: ContextOptions): Promise<void> {
  let loading: Promise<Context> | undefined;
  /** Loads the engine on first use, so a client that only lists the tools never loads it. */
  const getContext = () =>
    (loading ??= import('./engine/context.js').then(({ createContext }) => createContext(settings, options)));
  const stdout = claimStdout();
  const input = wholeLines(LIMITS.httpBodyBytes, (id) => {
    const message = `The message is over the limit of ${LIMITS.httpBodyBytes / 2 ** 20} MiB. Send less.`;
    transport.send({ jsonrpc: '2.0', id, error: { code: INVALID_REQUEST, message } }).catch(() => {});
  });
  const transport = new StdioServerTransport(process.stdin.pipe(input), stdout.stream, {
    maxBufferSize: LIMITS.httpBodyBytes,
  });
  const connection = serveStdio(() => createMcpServer(getContext, settings.promptsDir), {
    transport,
    onerror: (error) => void getContext().then(({ log }) => log.warning(`MCP: ${error.message}`)),
  });
  // The engine logs these warnings when it starts, so load it now.
  if (settings.warnings.length > 0) await getContext();
  if (process.stdin.isTTY) {
    process.stderr.write(
      'just-prompt is waiting for an MCP client on stdin. To ask from here, see `just-prompt --help`.\n',
    );
  }

  /** Stops waiting for the client to disconnect. */
  let stopWaiting = () => {};
  await new Promise<void>((resolve) => {
    stopWaiting = resolve;
    const closeConnection = transport.onclose;
    // The engine closes first, so that running calls are recorded as interrupted by shutdown, not as cancelled by the
    // client.
    transport.onclose = () => {
      void Promise.resolve(loading)
        .then((context) => context?.close())
        .then(closeConnection);
      resolve();
    };
    process.stdin.once('error', stopWaiting);
    for (const signal of SIGNALS) process.on(signal, stopWaiting);
  });
  await waitAtMost(Promise.resolve((await loading)?.close()), CLOSE_TIMEOUT_MS);
  process.stdin.unpipe(input).pause();
  await connection.close();
  for (const signal of SIGNALS) process.off(signal, stopWaiting);
  stdout.release();
}
