import { access, constants, stat, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { checkFolder, prepareFolder } from '../../atoms/files/output-folder.js';
import { toPath } from '../../atoms/settings/values.js';
import { JustPromptError, messageOf } from '../../atoms/shared/errors.js';
import type { RunResult } from '../../atoms/shared/result.js';
import { toSarif } from './sarif.js';
import type { Session } from './session.js';

/** Returns the path that `--sarif` names, once it is known to be writable, so that nobody pays for a lost report. */
export async function prepareSarifFile({ context, settings }: Session, typed: string): Promise<string> {
  const refusal = (why: string) =>
    new JustPromptError('invalid_input', `--sarif "${typed}" ${why}: name a file to write, such as review.sarif.`);
  if (!typed.trim() || typed === '-') throw refusal('is no file name');
  const path = toPath(typed, settings);
  const existing = await stat(path).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== 'ENOENT') throw refusal(`can't be written (${error.code})`);
  });
  if (existing?.isDirectory() || /[\\/]$/.test(typed)) throw refusal('is a folder');
  if (!existing) await (context.dryRun ? checkFolder : prepareFolder)(context.files, dirname(path));
  else await access(path, constants.W_OK).catch(() => Promise.reject(refusal('is read-only')));
  return path;
}

/** Writes a review as SARIF. A failure is reported and returns false, because the findings must still be printed. */
export async function writeSarifFile(
  { err }: Session,
  path: string,
  result: RunResult,
  fallbackFile: string | undefined,
): Promise<boolean> {
  const { version } = (await import('../../../package.json', { with: { type: 'json' } })).default;
  try {
    await writeFile(path, `${JSON.stringify(toSarif(result, { version, fallbackFile }), null, 2)}\n`);
    return true;
  } catch (error) {
    err.say(`just-prompt: The SARIF file was not written: ${messageOf(error)}`, 'red');
    return false;
  }
}
