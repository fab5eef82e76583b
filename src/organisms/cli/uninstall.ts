import { join } from 'node:path';
import { HOME_VARIABLE } from '../../atoms/settings/declarations.js';
import { createRedactor } from '../../atoms/settings/redact.js';
import { toPath } from '../../atoms/settings/values.js';
import { plainText } from '../../atoms/shared/plain-text.js';
import { findClient } from '../../molecules/install/clients.js';
import { thisMachine } from '../../molecules/install/machine.js';
import { type Removal, uninstallClient } from '../../molecules/install/uninstall-client.js';
import type { Invocation } from './types.js';

/** Runs `just-prompt uninstall`. */
export async function run({ positionals, flags, settings }: Invocation): Promise<number> {
  const client = findClient(positionals.join(' '), 'uninstall');
  const dryRun = flags['dry-run'] === true;
  const removals = await uninstallClient({
    client,
    dryRun,
    machine: thisMachine(settings),
    configPath: typeof flags.config === 'string' ? toPath(flags.config, settings) : undefined,
  });
  const lines = removals.flatMap((removal) => linesOf(removal, dryRun));
  const removed = removals.find(({ outcome }) => outcome === 'removed');
  const home = removed?.variables?.[HOME_VARIABLE] || settings.home;
  const log = settings.databaseUrl ? 'your PostgreSQL database' : home;
  lines.push(`Your keys stay in ${join(home, '.env')}, and your history in ${log}.`);
  if (removed && !dryRun) lines.push(`Quit ${client.title} and start it again.`);
  const redactor = createRedactor(settings);
  for (const line of lines) process.stderr.write(`${plainText(redactor.message(line))}\n`);
  return removals.some(({ outcome }) => outcome === 'refused') ? 1 : 0;
}

function linesOf({ path, outcome, reason, backup, variables = {}, reencoded }: Removal, dryRun: boolean): string[] {
  if (outcome === 'absent') return [`just-prompt is not in ${path}, so there is nothing to remove.`];
  if (outcome === 'refused') {
    return [`${path} was left alone, because ${reason}. Mend that and run this again, or delete the entry by hand.`];
  }
  const lines = [`${dryRun ? 'Would remove' : 'Removed'} just-prompt from ${path}`];
  if (backup) lines.push(`The old file is kept as ${backup}`);
  const names = Object.keys(variables).filter((name) => name !== HOME_VARIABLE);
  if (names.length > 0) lines.push(`The entry's variables stay in the backup: ${names.join(', ')}.`);
  if (reencoded) lines.push('The file was not in UTF-8; uninstall saves it as UTF-8.');
  return lines;
}
