import { percentDecoded } from '../shared/utils.js';
import { cleanKey, keyProblem } from './keys.js';
import type { Settings } from './types.js';
import { unwrap } from './values.js';

// Matches the dummy keys that people set for servers that don't check keys.
const PLACEHOLDER_KEY =
  /^(sk-)?(ollama|lm-?studio|local|none|null|empty|dummy|true|false|no-?key|(no-key|not)[-_](required|needed))$/i;

/** Finds the credentials in a URL: keys in its query, and its password in every encoding in which it may be sent. */
function urlSecrets(url: string): string[] {
  const inQuery = [...url.matchAll(/[?&][\w-]*(?:key|token|password|secret)=([^&#\s]+)/gi)].map(
    (match) => match[1] ?? '',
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
    const values = value.split(',').map((header) => header.slice(header.indexOf('=') + 1).trim());
    return values.flatMap((text) => [
      text,
      percentDecoded(text),
      percentDecoded(text).replace(/^(Basic|Bearer)\s+/i, ''),
    ]);
  }
  if (/_(KEY|TOKEN)$/i.test(name)) {
    const key = cleanKey(value);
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
