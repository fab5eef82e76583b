import { codeOf, JustPromptError, messageOf } from '../shared/errors.js';

/** Whether another process holds the database, so that a later attempt may work. */
export function isBusy(error: unknown): boolean {
  return /^SQLITE_(BUSY|LOCKED|PROTOCOL)/.test(codeOf(error) ?? '') || /database is locked/.test(messageOf(error));
}

/** A fault of the storage, as an error that says what to do. */
export function storageError(error: unknown, path: string): JustPromptError {
  if (error instanceof JustPromptError) return error;
  const signs = `${codeOf(error)} ${messageOf(error).replaceAll(path, '')}`;
  /** The error, given what is wrong with the log. */
  const fault = (kind: JustPromptError['kind'], text: string) =>
    new JustPromptError(kind, `The run log ${path} ${text}`, { cause: error });
  if (isBusy(error)) return fault('busy', 'is locked by another program: close that program, or try again.');
  if (/SQLITE_(CORRUPT|NOTADB)/.test(signs) || error instanceof SyntaxError) {
    return fault('internal', 'is damaged: move it away, with its -wal and -shm files, and a new one is begun.');
  }
  if (/SQLITE_FULL|ENOSPC|EDQUOT/.test(signs))
    return fault('limit', "can't grow, since the disk is full: free some space.");
  if (/SQLITE_(READONLY|CANTOPEN|PERM)|EACCES|EPERM|EROFS|ENOTDIR|EEXIST|Unable to open/.test(signs)) {
    return fault('denied', "can't be written: check its permissions, or set JUST_PROMPT_HOME to a writable folder.");
  }
  return fault('internal', `failed (${messageOf(error)}): check the disk's space, or set JUST_PROMPT_HOME elsewhere.`);
}
