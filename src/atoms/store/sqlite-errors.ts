import { codeOf, type ErrorKind, JustPromptError, messageOf } from '../shared/errors.js';
import { DamagedLogError } from './contents.js';

/** An error of SQLite or of the file system, recognised by a marker in its code or message. */
interface KnownError {
  markers: string[];
  kind: ErrorKind;
  /** Completes the sentence "The run log <path> …". */
  text: string;
}

const LOCKED: KnownError = {
  markers: ['SQLITE_BUSY', 'SQLITE_LOCKED', 'SQLITE_PROTOCOL', 'database is locked'],
  kind: 'busy',
  text: 'is locked by another program: close that program, or try again.',
};

const DAMAGED: KnownError = {
  markers: ['SQLITE_CORRUPT', 'SQLITE_NOTADB'],
  kind: 'internal',
  text: 'is damaged: move it away, with its -wal and -shm files, and a new one is begun. The .recover command of sqlite3 can rescue runs from the old one.',
};

const DISK_FULL: KnownError = {
  markers: ['SQLITE_FULL', 'ENOSPC', 'EDQUOT'],
  kind: 'limit',
  text: "can't grow, since the disk is full: free some space.",
};

const NOT_WRITABLE: KnownError = {
  markers: [
    'SQLITE_READONLY',
    'SQLITE_CANTOPEN',
    'SQLITE_PERM',
    // libsql gives this error no code.
    'Unable to open',
    'EACCES',
    'EPERM',
    'EROFS',
    'ENOTDIR',
    'EEXIST',
  ],
  kind: 'denied',
  text: "can't be written: check its permissions, or set JUST_PROMPT_HOME to a writable folder.",
};

/** Whether another process holds a lock on the database, so that a retry may work. */
export function isBusy(error: unknown): boolean {
  return matches(LOCKED, `${codeOf(error)} ${messageOf(error)}`);
}

/** Converts an error of the storage into one that says what to do. */
export function storageError(error: unknown, path: string): JustPromptError {
  if (error instanceof JustPromptError) return error;
  // The path is left out, because it could contain a marker by chance.
  const description = `${codeOf(error)} ${messageOf(error).replaceAll(path, '')}`;
  // A SyntaxError means that a stored event is no longer valid JSON.
  const known =
    error instanceof SyntaxError || error instanceof DamagedLogError
      ? DAMAGED
      : [LOCKED, DAMAGED, DISK_FULL, NOT_WRITABLE].find((candidate) => matches(candidate, description));
  const text =
    known?.text ?? `failed (${messageOf(error)}): check the disk's space, or set JUST_PROMPT_HOME elsewhere.`;
  return new JustPromptError(known?.kind ?? 'internal', `The run log ${path} ${text}`, { cause: error });
}

function matches({ markers }: KnownError, description: string): boolean {
  return markers.some((marker) => description.includes(marker));
}
