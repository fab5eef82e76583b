import type { Settings } from './atoms/settings/types.js';
import { codeOf } from './atoms/shared/errors.js';
import { WORKER_ARGUMENT } from './atoms/shared/worker-argument.js';
import { dispatch } from './organisms/cli/dispatch.js';
import { GarbageCollector } from './organisms/mcp/garbage.js';

/** Runs when no command is given: serves MCP over stdio, or prints the providers for `--show-providers`. */
async function serve(settings: Settings): Promise<void> {
  if (settings.showProviders) return (await import('./organisms/cli/show-providers.js')).showProviders(settings);
  const beforeSdk = async () => (await import('./organisms/mcp/zod-jit.js')).disableZodJit();
  await (await import('./server.js')).serveWith(settings, { canDetach: true }, beforeSdk, new GarbageCollector());
  // An SDK or the local engine may still hold open handles, which must not keep the process alive without a client.
  setTimeout(() => process.exit(), 100).unref();
}

// A reader such as `head` may close the pipe early. That is not a failure, and the runs must still be recorded.
for (const stream of [process.stdout, process.stderr]) {
  stream.on('error', (error) => {
    if (codeOf(error) !== 'EPIPE') process.exitCode = 1;
  });
}

// The launcher runs this file as a script, so it can't use top-level await.
if (process.argv[2] === WORKER_ARGUMENT && process.send) {
  import('./organisms/worker.js').then(({ runWorker }) => runWorker()).finally(() => process.exit());
} else {
  dispatch(process.argv.slice(2), serve).then((status) => {
    process.exitCode ||= status;
  });
}
