import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Settings } from './atoms/settings/types.js';
import { LIMITS } from './atoms/shared/limits.js';
import { waitAtMost } from './atoms/shared/waiting.js';
import type { Context, ContextOptions } from './engine/context.js';
import { EarlyReplies } from './organisms/mcp/early-replies.js';
import type { GarbageCollector } from './organisms/mcp/garbage.js';
import { readMessages } from './organisms/mcp/read-messages.js';
import type { SdkConnection } from './organisms/mcp/sdk-connection.js';
import { claimStdout } from './organisms/mcp/stdout-guard.js';

const INVALID_REQUEST = -32600;
const CLOSE_TIMEOUT_MS = 1600;
const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/**
 * Serves MCP over stdio. Resolves after the client disconnects or a signal arrives, once the running calls are
 * recorded. `beforeSdk` is awaited before the MCP SDK loads. Only the executable gives `garbage`.
 */
export async function serveWith(
  settings: Settings,
  options?: ContextOptions,
  beforeSdk?: () => Promise<void>,
  garbage?: GarbageCollector,
): Promise<void> {
  const { stdin } = process;
  const { promptsDir } = settings;
  let loading: Promise<Context> | undefined;
  /** Loads the engine on first use, so a client that only lists the tools never loads it. */
  const getContext = () =>
    (loading ??= import('./engine/context.js').then(({ createContext }) => {
      const context = createContext(settings, options);
      if (garbage) context.events.subscribe((event) => garbage.onEvent(event));
      return context;
    }));

  /** Stops waiting for the client to disconnect. */
  let stop = () => {};
  const stopped = new Promise<void>((resolve) => (stop = resolve));
  let isClientGone = false;
  const stdout = claimStdout();
  const send = (message: object) =>
    new Promise<void>((resolve) => {
      if (isClientGone) return resolve();
      stdout.write(`${JSON.stringify(message)}\n`, (error) => {
        if (error) void disconnect();
        else if (loading && 'result' in message) garbage?.afterReply();
        resolve();
      });
    });

  const early = new EarlyReplies(send);
  let connecting: Promise<SdkConnection> | undefined;
  async function connect(): Promise<SdkConnection> {
    await beforeSdk?.();
    const { connectSdk } = await import('./organisms/mcp/sdk-connection.js');
    return connectSdk({ opening: early.opening, send, getContext, promptsDir });
  }
  function receive(message: unknown): void {
    // Prompt files change the capabilities and the list, and reading them needs the engine anyway.
    if (!connecting && !promptsDir && early.take(message)) return;
    connecting ??= connect();
    void connecting.then((connection) => connection.receive(message));
  }
  async function disconnect(): Promise<void> {
    // A client may send its last message and hang up while the SDK is still loading.
    await connecting;
    await nextTurn();
    isClientGone = true;
    stop();
  }

  function refuseTooLong(id: string | number | undefined): void {
    const message = `The message is over the limit of ${LIMITS.httpBodyBytes / 2 ** 20} MiB. Send less.`;
    void send({ jsonrpc: '2.0', id, error: { code: INVALID_REQUEST, message } });
  }

  const onData = readMessages(LIMITS.httpBodyBytes, receive, refuseTooLong, () => garbage?.collect());
  stdin.on('data', onData).once('end', disconnect).once('error', stop).resume();
  if (stdin.readableEnded) void disconnect();
  for (const signal of SIGNALS) process.on(signal, stop);
  // The engine logs these warnings when it starts, so load it now.
  if (settings.warnings.length > 0) await getContext();
  if (stdin.isTTY) {
    process.stderr.write(
      'just-prompt is waiting for an MCP client on stdin. To ask from here, see `just-prompt --help`.\n',
    );
  }

  await stopped;
  // The engine closes first, so that running calls are recorded as interrupted by shutdown, not as cancelled by the
  // client.
  await waitAtMost(Promise.resolve((await loading)?.close()), CLOSE_TIMEOUT_MS);
  stdin.off('data', onData).off('end', disconnect).pause();
  await (await connecting)?.close();
  for (const signal of SIGNALS) process.off(signal, stop);
  stdout.release();
}
