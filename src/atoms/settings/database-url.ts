import { JustPromptError } from '../shared/errors.js';
import { DATABASE_VARIABLE } from './declarations.js';
import type { Settings } from './types.js';
import { unwrap } from './values.js';

/** Whether the text is a PostgreSQL URL in which the driver will find the intended host. */
function isPostgresUrl(text: string): boolean {
  // The form for a Unix socket, `postgres://user@/name?host=/run/postgresql`, has no host, which `URL` refuses.
  const url = text.replace('@/', '@localhost/');
  // An unescaped / ? or # in a password ends the host part early, so the user name would be read as the host.
  const endsEarly = /^[^/]*\/\/[^/?#]*[/?#][^=]*@/.test(url);
  return /^postgres(ql)?:\/\//i.test(url) && URL.canParse(url) && !endsEarly;
}

/** Returns the database URL, if one is set. Errors never quote it, because it may contain a password. */
export function readDatabaseUrl(variables: Settings['variables']): string | undefined {
  const variable = variables[DATABASE_VARIABLE];
  if (!variable) return undefined;
  const url = unwrap(variable.value);
  if (isPostgresUrl(url)) return url;
  throw new JustPromptError(
    'invalid_input',
    `${DATABASE_VARIABLE} in ${variable.source} is not a PostgreSQL URL: write it as ` +
      'postgres://user:password@host:5432/database, with / ? # in the password as %2F %3F %23.',
  );
}
