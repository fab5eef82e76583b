import { JustPromptError } from '../../atoms/shared/errors.js';
import { runToWire } from '../../engine/runs/wire.js';
import type { Job } from '../../molecules/background/job.js';
import { attachedNote, tryToDetach } from '../../molecules/background/start-job.js';
import type { Session } from './session.js';

/** Rejects `--background` beside a flag that needs this process to stay to the end. */
export function checkNoBackgroundWith({ flags }: Session, ...names: string[]): void {
  const name = flags.background ? names.find((each) => flags[each] !== undefined) : undefined;
  if (!name) return;
  const message = `--${name} needs the command to stay until the end, and --background doesn't: leave one out.`;
  throw new JustPromptError('invalid_input', message);
}

/** With `--background`, detaches a job and prints its run's id. Returns false if the job is still to be run here. */
export async function sentToBackground({ context, flags, out, err }: Session, job: Job): Promise<boolean> {
  if (!flags.background || context.dryRun) return false;
  const run = await tryToDetach(context, job);
  if (typeof run === 'string') {
    err.say(`Note: ${attachedNote(run)}`, 'yellow');
    return false;
  }
  const result = await run.report();
  if (flags.json) {
    out.json(runToWire(result));
    return true;
  }
  out.text(`${result.runId}\n`);
  for (const note of result.notes) err.say(`Note: ${note}`, 'yellow');
  err.say(`See the run with just-prompt history show ${result.runId}, or stop it with history cancel.`, 'dim');
  return true;
}
