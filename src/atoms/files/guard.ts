import path from 'node:path';
import { JustPromptError } from '../shared/errors.js';
import { isCredentialPath } from './credentials.js';
import { isInside } from './path-forms.js';
import { realPathOf } from './real-path.js';
import { closedStatePaths } from './state-folder.js';
import type { FileAccess } from './types.js';

/** Matches the run log and its journal files in the state folder. */
const LOG_FILE = /\.(?:db|sqlite3?|log)(?:$|[-.])/i;

/** Throws if callers are remote and the server was started without `--allow-dir`. */
export function checkFileAccessEnabled(access: FileAccess): void {
  if (access.confined && access.allowDirs.length === 0) {
    throw new JustPromptError('denied', 'This server opens no files to remote callers: start it with --allow-dir DIR');
  }
}

/** Whether `--allow-dir` permits access to a real path. */
export async function isAllowed(access: FileAccess, real: string): Promise<boolean> {
  if (access.allowDirs.length === 0) return !access.confined;
  return (await allowedFolders(access)).some((folder) => isInside(folder, real));
}

/**
 * Resolves an absolute path, which need not exist, to its real path. Throws `denied` if that is outside `--allow-dir`,
 * or if the caller is remote and it is in the state folder.
 */
export async function checkAllowed(access: FileAccess, target: string): Promise<string> {
  checkFileAccessEnabled(access);
  const real = await realPathOf(target);
  if ((await closedStatePaths(access))(real)) {
    // The message names no path, so that it does not show which runs exist.
    const message =
      "That path leads into the server's state folder, which holds other callers' data: remote callers can't use it. Read your own runs with get_run.";
    throw new JustPromptError('denied', message);
  }
  if (await isAllowed(access, real)) return real;
  throw new JustPromptError(
    'denied',
    `${target} leads outside the allowed folders (${access.allowDirs.join(', ')}): use a path inside them, or add its folder with --allow-dir`,
  );
}

/** Whether a file holds credentials or the run log, judged by both the given path and the real one. */
export async function isSecret(access: FileAccess, target: string, real: string): Promise<boolean> {
  if (isCredentialPath(target) || isCredentialPath(real)) return true;
  return LOG_FILE.test(path.basename(real)) && path.dirname(real) === (await realPathOf(access.home));
}

/**
 * Like `checkAllowed`, but also refuses a secret file, unless the caller is local and `--allow-dir` names the exact
 * folder that contains it.
 */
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

function allowedFolders(access: FileAccess): Promise<string[]> {
  return Promise.all(access.allowDirs.map((folder) => realPathOf(folder)));
}
