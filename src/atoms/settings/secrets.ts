import { percentDecoded } from '../shared/utils.js';
import { cleanKey, keyProblem } from './keys.js';
import type { Settings } from './types.js';
import { unwrap } from './values.js';

// Matches the dummy keys that people set for servers that don't check keys.
const PLACEHOLDER_KEY =
  /^(sk-)?(ollama|lm-?studio|local|none|null|empty|dummy|true|false|no-?key|(no-key|not)[-_](required|needed))$/i;

/** Names that say that the value is a credential, whatever it looks like. */
const CREDENTIAL_NAME =
  /^(key|token|sig)$|^JUST_PROMPT_|secret|passw|authorization|cookie|(^|[_-])(api|access|auth|bearer|bot|private|signing|encryption|master|session|refresh|subscription|hf|gh|github|gitlab|npm|slack|vault)[_-]?(key|token)$/i;
/** Names of values that look generated, but are meant to be seen. */
const PUBLIC_NAME = /(^|[_-])(public|publishable|cache|idempotency|sort|partition|gpg)[_-]?key$/i;
const TOKEN_PREFIX = /^(sk[-_]|gh[opsu]_|github_pat_|glpat-|xox[a-z]-|hf_|npm_|AIza|eyJ|[\da-f]{8}-[\da-f]{4}-)/;

/** Whether a value has a long run of letters and digits that doesn't divide into words. */
function looksGenerated(value: string): boolean {
  return (value.match(/[A-Za-z\d]{12,}/g) ?? []).some((run) => {
    const words = run.match(/[A-Z]?[a-z]+|[A-Z]+|\d+/g) ?? [];
    return run.length / words.length < 3.5 || words.some(({ length }) => length >= 20);
  });
}

/** Whether a named value is a credential. Many variables, such as `SORT_KEY`, are only named like one. */
function isCredential(name: string, value: string): boolean {
  return CREDENTIAL_NAME.test(name) || (!PUBLIC_NAME.test(name) && (TOKEN_PREFIX.test(value) || looksGenerated(value)));
}

/** Finds the credentials in a URL: keys in its query, and its password in every encoding in which it may be sent. */
function urlSecrets(url: string): string[] {
  const inQuery = [...url.matchAll(/[?&]([\w-]*(?:key|token|password|secret))=([^&#\s]+)/gi)].flatMap(
    ([, name = '', value = '']) => (isCredential(name, value) ? value : []),
  );
  const [, user, password] = /^\s*(?:[a-z][\w+.-]*:\/\/)?([^:/@\s]*):(?!\/\/)(\S+)@/i.exec(url) ?? [];
  const basic = password ? [password, Buffer.from(percentDecoded(`${user}:${password}`)).toString('base64')] : [];
  return [...inQuery, ...basic].flatMap((secret) => [secret, percentDecoded(secret)]);
}

/** The secrets that one variable holds. */
function secretsIn(name: string, value: string): string[] {
  if (name === 'JUST_PROMPT_TOKENS') {
    // Each entry is a secret, optionally preceded by its owner's name.
    const secrets = value.split(/[,\n]/).map((entry) => entry.trim().replace(/^[^:=]*[:=](?=[^=])/, ''));
    return secrets.flatMap((secret) => [secret, cleanKey(secret), secret.split(':')[0] ?? '']);
  }
  if (name === 'PGPASSWORD') return [value];
  if (/^OTEL_.*HEADERS$/.test(name)) {
    const values = value.split(',').flatMap((header) => {
      const equals = header.indexOf('=');
      const [field, text] = [header.slice(0, Math.max(0, equals)).trim(), header.slice(equals + 1).trim()];
      return /key|token|auth|honeycomb-team|dsn/i.test(field) || isCredential(field, text) ? text : [];
    });
    return values.flatMap((text) => [
      text,
      percentDecoded(text),
      percentDecoded(text).replace(/^(Basic|Bearer)\s+/i, ''),
    ]);
  }
  if (/_(KEY|TOKEN)$/i.test(name)) {
    const key = cleanKey(value);
    if (!isCredential(name, key)) return [];
    // A key with a stray character is unusable, but most of it is still secret.
    if (keyProblem(value)) return /[^ -~]/.test(key) ? (key.match(/[!-~]{12,}/g) ?? []) : [];
    // A variable such as SSH_KEY may hold the path of a key file, and the path is not secret.
    return /^(~?\/|[A-Za-z]:\\).*\./.test(key) ? [] : [value.trim(), key];
  }
  return /(_PROXY|_URL|_HOST|_ENDPOINT)$/i.test(name) ? urlSecrets(unwrap(value)) : [];
}

/** Every secret that the settings hold, in use or not, longest first. */
export function findSecrets(settings: Settings): string[] {
  const found = [
    ...Object.entries(settings.variables).flatMap(([name, { value }]) => secretsIn(name, value)),
    ...settings.unusedVariables.flatMap(([name, value]) => secretsIn(name, value)),
  ].filter((secret) => secret.length >= 4 && !PLACEHOLDER_KEY.test(cleanKey(secret)));
  // An error may quote a secret as JSON or inside a URL.
  const forms = found.flatMap((secret) => [
    secret,
    JSON.stringify(secret).slice(1, -1),
    encodeURIComponent(Buffer.from(secret).toString()),
  ]);
  return [...new Set(forms)].sort((one, other) => other.length - one.length);
}
