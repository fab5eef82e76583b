import { JustPromptError } from '../../atoms/shared/errors.js';
import { plainText } from '../../atoms/shared/plain-text.js';
import { createContext } from '../../engine/context.js';
import { checkSetup, type SetupReport } from '../../molecules/doctor/check-setup.js';
import type { Check } from '../../molecules/doctor/types.js';
import type { Invocation } from './types.js';

/** Formats the checks as a table, with an empty line between groups. */
function toText(subjects: Check[][]): string {
  const width = Math.max(...subjects.flat().map(({ name }) => name.length));
  const line = ({ name, status, detail }: Check) =>
    plainText(`${status.padEnd(7)}  ${name.padEnd(width)}  ${detail.replace(/\s*\n\s*/g, ' ')}`);
  return subjects.flatMap((checks) => checks.map(line).join('\n') || []).join('\n\n');
}

function toJson(ok: boolean, report: SetupReport): string {
  const providers = report.providers.map(({ keyVariable, keySource, ...check }) => ({
    ...check,
    key_variable: keyVariable,
    key_source: keySource,
  }));
  return JSON.stringify({ ok, ...report, providers }, null, 2);
}

/** Runs `just-prompt doctor`, which exits with 1 when a check fails. */
export async function run({ positionals, flags, settings }: Invocation): Promise<number> {
  if (positionals.length > 0) {
    throw new JustPromptError('invalid_input', 'doctor takes only flags. See just-prompt doctor --help.');
  }
  // The report already includes the warnings, so they aren't logged as well.
  const context = createContext({ ...settings, logLevel: settings.logLevel === 'debug' ? 'debug' : 'error' });
  const report = await checkSetup(context).finally(context.close);
  const subjects = [report.providers, report.models, report.state, report.settings];
  const ok = subjects.flat().every(({ status }) => status !== 'failed');
  process.stdout.write(`${flags.json ? toJson(ok, report) : toText(subjects)}\n`);
  return ok ? 0 : 1;
}
