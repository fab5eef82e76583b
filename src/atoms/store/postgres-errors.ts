import { codeOf, type ErrorKind, JustPromptError, messageOf } from '../shared/errors.js';
import { DamagedLogError } from './contents.js';

const CHECK_LOGIN = 'check the user and the password in JUST_PROMPT_DATABASE_URL';
const CREATE_DATABASE = 'create the database or schema that JUST_PROMPT_DATABASE_URL names';
const ALLOW_WRITES = "name a primary server, and a user that may create and write just-prompt's tables";
const TRY_LATER = 'try again when the database is less busy';
const UPGRADE = 'use PostgreSQL 13 or later, and a database whose encoding is UTF8';

/** PostgreSQL's error codes (SQLSTATE), or classes of them by their first two characters, and what to do about each. */
const KNOWN_ERRORS: [codePrefix: string, kind: ErrorKind, remedy: string][] = [
  ['28', 'denied', CHECK_LOGIN], // invalid_authorization_specification
  ['3D', 'not_found', CREATE_DATABASE], // invalid_catalog_name
  ['3F', 'not_found', CREATE_DATABASE], // invalid_schema_name
  ['42501', 'denied', ALLOW_WRITES], // insufficient_privilege
  ['25006', 'denied', ALLOW_WRITES], // read_only_sql_transaction
  ['53100', 'limit', "free some space on the database's disk"], // disk_full
  ['53300', 'busy', TRY_LATER], // too_many_connections
  ['40', 'busy', TRY_LATER], // transaction_rollback
  ['55P03', 'busy', TRY_LATER], // lock_not_available
  ['57014', 'busy', TRY_LATER], // query_canceled
  ['22P05', 'unsupported', UPGRADE], // untranslatable_character
  ['42704', 'unsupported', UPGRADE], // undefined_object
];

/** Whether the connection was lost or could not be made. */
function isDisconnection(error: unknown): boolean {
  return (
    /^(08|57P0|E[A-Z_]{3,}$)/.test(codeOf(error) ?? '') || /Connection terminated|not queryable/.test(messageOf(error))
  );
}

function isTimeout(error: unknown): boolean {
  return !codeOf(error) && /timeout/.test(messageOf(error));
}

/**
 * Whether an error is worth retrying at once: a lost connection, a deadlock, a serialisation failure, or a foreign key
 * that failed because one server deleted what another was using.
 */
export function isRetryable(error: unknown): boolean {
  if (error instanceof JustPromptError || isTimeout(error)) return false;
  return isDisconnection(error) || /^(40|23503)/.test(codeOf(error) ?? '');
}

/** Converts an error of the database into one that says what to do. Its message never contains the URL. */
export function postgresError(error: unknown): JustPromptError {
  if (error instanceof JustPromptError) return error;
  if (error instanceof DamagedLogError) {
    const message = `The run log in PostgreSQL is damaged (${error.message}): restore it from a backup.`;
    return new JustPromptError('internal', message, { cause: error });
  }
  const code = codeOf(error) ?? '';
  const [, kind, remedy] = KNOWN_ERRORS.find(([prefix]) => code.startsWith(prefix)) ?? [
    undefined,
    isDisconnection(error) || isTimeout(error) ? 'network' : 'internal',
    'check that the database is running, and JUST_PROMPT_DATABASE_URL',
  ];
  const message = `The run log in PostgreSQL failed (${messageOf(error) || code}): ${remedy}.`;
  return new JustPromptError(kind, message, { cause: error });
}
