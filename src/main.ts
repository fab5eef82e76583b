import type { Settings } from './atoms/settings/types.js';
import { codeOf } from './atoms/shared/errors.js';
import { dispatch } from './organisms/cli/dispatch.js';

/** What the executable does with no command. */
async function serve(settings: Settings): Promise<void> {
  if (settings.showProviders) return (await import('./organisms/cli/show-providers.js')).showProviders(settings);
  (await import('./organisms/mcp/plain-zod.js')).usePlainZod();
  await (await import('./server.js')).serveWith(settings);
  // Nothing that an SDK or the local engine still holds may keep a server alive that has no client.
  setTimeout(() => process.exit(), 100).unref();
}

// A reader that has had enough, such as `head`, is no failure, and runs must still be recorded.
for (const stream of [process.stdout, process.stderr]) {
  stream.on('error', (error) => {
    if (codeOf(error) !== 'EPIPE') process.exitCode = 1;
  });
}

// No top-level await, since the launcher runs this as a script.
dispatch(process.argv.slice(2), serve).then((status) => {
  process.exitCode ||= status;
});
