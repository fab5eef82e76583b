import { readHttpSettings } from '../../atoms/settings/http-settings.js';
import { JustPromptError } from '../../atoms/shared/errors.js';
import { createContext } from '../../engine/context.js';
import { listen } from '../http/listen.js';
import type { Invocation } from './types.js';

const SIGNALS = ['SIGINT', 'SIGTERM'] as const;

/** Runs `just-prompt http`. The first signal lets the running calls finish, and a second one ends them. */
export async function run({ positionals, flags, settings }: Invocation): Promise<number> {
  if (positionals.length > 0) {
    throw new JustPromptError(
      'invalid_input',
      'http takes only flags, as in --port 8787. See just-prompt http --help.',
    );
  }
  const http = readHttpSettings(settings, flags);
  const context = createContext(settings, { confined: true });
  try {
    const server = await listen(context, http);
    const forceStop = new AbortController();
    await new Promise<void>((resolve) => {
      let signals = 0;
      for (const signal of SIGNALS) process.on(signal, () => (signals++ === 0 ? resolve() : forceStop.abort()));
      const access = http.tokens.length > 0 ? 'a token is needed' : 'no token is needed';
      process.stderr.write(`just-prompt is listening on ${server.url} (${access})\n`);
    });
    context.log.info(`Stopping once ${context.runs.live.size} running calls have ended. Signal again to end them now.`);
    await server.stop(forceStop.signal);
  } finally {
    await context.close();
  }
  // An SDK or the local engine may still hold open handles, which must not keep a stopped server alive.
  setTimeout(() => process.exit(), 100).unref();
  return 0;
}
