import { createRedactor } from '../../atoms/settings/redact.js';
import { toPath } from '../../atoms/settings/values.js';
import { plainText } from '../../atoms/shared/plain-text.js';
import { findClient } from '../../molecules/install/clients.js';
import { type Installation, installClient } from '../../molecules/install/install-client.js';
import { thisMachine } from '../../molecules/install/machine.js';
import { locateProgram } from '../../molecules/install/program.js';
import type { Invocation } from './types.js';

/** Runs `just-prompt install`. If the config isn't written, the entry is printed to stdout so that it can be piped. */
export async function run({ positionals, flags, settings }: Invocation): Promise<number> {
  const client = findClient(positionals.join(' '));
  const dryRun = flags['dry-run'] === true;
  const done = await installClient(settings, {
    client,
    flags,
    dryRun,
    machine: thisMachine(settings),
    program: await locateProgram(process.execPath, process.argv[1] ?? ''),
    configPath: typeof flags.config === 'string' ? toPath(flags.config, settings) : undefined,
  });
  const redactor = createRedactor(settings);
  const say = (line: string) => process.stderr.write(`${plainText(redactor.message(line))}\n`);

  const refused = done.outcome === 'refused';
  say(headline(done, dryRun));
  if (dryRun || refused) process.stdout.write(`${plainText(done.snippet)}\n`);
  if (done.backup) say(`The old file is kept as ${done.backup}`);
  for (const note of done.notes) say(note);
  if (!dryRun && !refused && done.outcome !== 'unchanged') say(`Quit ${client.title} and start it again.`);
  return refused ? 1 : 0;
}

function headline({ outcome, path, reason }: Installation, dryRun: boolean): string {
  if (outcome === 'refused') {
    return `${path} was left alone, because ${reason}. Mend that and run this again, or add this entry by hand:`;
  }
  if (outcome === 'unchanged') return `just-prompt is already set up in ${path}`;
  if (outcome === 'added') return `${dryRun ? 'Would add' : 'Added'} just-prompt to ${path}`;
  return `${dryRun ? 'Would update' : 'Updated'} just-prompt in ${path}`;
}
