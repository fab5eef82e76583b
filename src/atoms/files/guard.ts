import path from 'node:path';
import { JustPromptError } from '../shared/errors.js';
import { isCredentialPath } from './credentials.js';
import { isInside } from './path-forms.js';
import { realPathOf } from './real-path.js';
import type { FileAccess } from './types.js';

/** The run log and its journals, in the state folder. */
const LOG_FILE = /\.(?:db|sqlite3?|log)(?:$|[-.])/i;

/** Refuses every path where callers are remote and no folder was opened to them. */
export function checkFileAccessEnabled(access: FileAccess): void {
  if (access.confined && access.allowDirs.length === 0) {
    throw new JustPromptError('denied', 'This server opens no files to remote callers: start it with --allow-dir DIR');
  }
}

/** Whether `--allow-dir` lets a real path be touched. */
export async function isAllowed(access: FileAccess, real: string): Promise<boolean> {
  if (access.allowDirs.length === 0) return !access.confined;
  return (await allowedFolders(access)).some((folder) => isInside(folder, real));
}

/** The real path of an absolute one, which need not exist; `denied` if it lies outside `--allow-dir`. */
export async function checkAllowed(access: FileAccess, target: string): Promise<string> {
  checkFileAccessEnabled(access);
  const real = await realPathOf(target);
  if (await isAllowed(access, real)) return real;
  throw new JustPromptError(
    'denied',
    `${target} leads outside the allowed folders (${access.allowDirs.join(', ')}): use a path inside them, or add its folder with --allow-dir`,
  );
}

/** Whether a file holds credentials or the run log, by the name that was given or by its real one. */
export async function isSecret(access: FileAccess, target: string, real: string): Promise<boolean> {
  if (isCredentialPath(target) || isCredentialPath(real)) return true;
  return LOG_FILE.test(path.basename(real)) && path.dirname(real) === (await realPathOf(access.home));
}

/** As `checkAllowed`, and refuses a secret unless `--allow-dir` names its very folder and the caller is local. */
export async function checkSendable(access: FileAccess, target: string): Promise<string> {
  const real = await checkAllowed(access, target);
  if (!(await isSecret(access, target, real))) return real;
  const folder = path.dirname(real);
  if (!access.confined && (await allowedFolders(access)).includes(folder)) return real;
  const remedy = access.confined
    ? 'remote callers can only send a copy under another name'
    : `to send it to a model all the same, start just-prompt with --allow-dir ${JSON.stringify(folder)}`;
  throw new JustPromptError('denied', `${target} may hold credentials or private data, so it is not read: ${remedy}`);
}

/** The real paths of the allowed folders, which may be links themselves. */
function allowedFolders(access: FileAccess): Promise<string[]> {
  return Promise.all(access.allowDirs.map((folder) => realPathOf(folder)));
}
