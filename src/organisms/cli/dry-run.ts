import type { Context } from '../../engine/context.js';
import { dryRun, dryRunToWire } from '../../engine/dry-run.js';
import type { Invocation } from './types.js';
import { printDryRun } from './view/dry-run-view.js';
import type { Output } from './view/output.js';

/** Makes a dry run of a command, prints its estimates, and returns the exit status. */
export async function showDryRun(
  session: Invocation & Output & { signal: AbortSignal },
  command: (context: Context) => Promise<unknown>,
): Promise<number> {
  const result = await dryRun(session.context, command, session.signal);
  if (session.flags.json) session.out.json(dryRunToWire(result));
  else printDryRun(session, result);
  return 0;
}
