import { StdioServerTransport, serveStdio } from '@modelcontextprotocol/server/stdio';
import type { Settings } from './atoms/settings/types.js';
import { LIMITS } from './atoms/shared/limits.js';
import { waitAtMost } from './atoms/shared/waiting.js';
import type { Context, ContextOptions } from './engine/context.js';
import { createMcpServer } from './organisms/mcp/mcp-server.js';
import { claimStdout } from './organisms/mcp/stdout-guard.js';
import { wholeLines } from './organisms/mcp/whole-lines.js';

const INVALID_REQUEST = -32600;
const CLOSE_PATIENCE_MS = 1600;
const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** Serves MCP over stdio. Resolves when the client has left or a signal came, and the calls under way are recorded. */
export async function serveWith(settings: Settings, options?: ContextOptions): Promise<void> {
  let loading: Promise<Context> | undefined;
  /** The engine, which a client that only lists the tools never needs. */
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
  // The engine logs them as it starts.
  if (settings.warnings.length > 0) await getContext();
  if (process.stdin.isTTY) {
    process.stderr.write(
      'just-prompt is waiting for an MCP client on stdin. To ask from here, see `just-prompt --help`.\n',
    );
  }

  /** Ends the wait for the client to leave. */
  let leave = () => {};
  await new Promise<void>((resolve) => {
    leave = resolve;
    const closeConnection = transport.onclose;
    // Told first, so that the calls read as interrupted by our end, and not as cancelled by the client.
    transport.onclose = () => {
      void Promise.resolve(loading)
        .then((context) => context?.close())
        .then(closeConnection);
      resolve();
    };
    process.stdin.once('error', leave);
    for (const signal of SIGNALS) process.on(signal, leave);
  });
  await waitAtMost(Promise.resolve((await loading)?.close()), CLOSE_PATIENCE_MS);
  process.stdin.unpipe(input).pause();
  await connection.close();
  for (const signal of SIGNALS) process.off(signal, leave);
  stdout.release();
}
