import { JustPromptError } from '../shared/errors.js';
import { isLoopback } from '../shared/loopback.js';
import { HTTP_SETTINGS, type Setting, TOKENS_VARIABLE } from './declarations.js';
import { readSetting } from './load.js';
import type { FlagValues, Settings } from './types.js';
import { isUnexpanded, unwrap } from './values.js';

/** The name and secret of one caller of the HTTP server. */
export interface Token {
  name: string;
  secret: string;
}

/** Where the HTTP server listens, and who may call it. */
export interface HttpSettings {
  host: string;
  port: number;
  /** The host names, besides loopback, that are allowed in `Host` and `Origin`. They are in lower case. */
  allowHosts: string[];
  /** Empty when no token is needed. */
  tokens: Token[];
}

/** Errors never quote an entry, because any part of a malformed one may be the secret. */
function readTokens({ variables }: Settings): Token[] {
  const variable = variables[TOKENS_VARIABLE];
  if (!variable) return [];
  /** One bad entry rejects the whole list, because skipping entries could leave the server with no authentication. */
  const refuse = (problem: string): never => {
    const form = 'Write a comma list of name:secret, each with a secret of its own in visible ASCII.';
    throw new JustPromptError('invalid_input', `${TOKENS_VARIABLE} in ${variable.source} ${problem}. ${form}`);
  };
  const entries = unwrap(variable.value)
    .split(/[,\n]/)
    .filter((entry) => entry.trim());
  if (entries.length === 0) refuse('holds no token');
  const tokens: Token[] = [];
  for (const [index, entry] of entries.entries()) {
    const [, name, secret] = /^([^:="']*[^:="'\s])\s*:\s*([!-~]+)$/.exec(entry.trim()) ?? [];
    if (!name || !secret || /["'`]/.test(secret)) return refuse(`has a malformed entry (number ${index + 1})`);
    if (/[;|].+:/.test(secret)) refuse(`has entries that are not parted by a comma (entry ${index + 1})`);
    if (isUnexpanded(secret)) refuse(`has a reference that was never expanded (entry ${index + 1})`);
    if (tokens.some((token) => token.secret === secret)) refuse(`repeats a secret (entry ${index + 1})`);
    tokens.push({ name, secret });
  }
  return tokens;
}

/** Reads the settings of `just-prompt http`, and refuses to open a server without tokens to other machines. */
export function readHttpSettings(settings: Settings, flags: FlagValues): HttpSettings {
  const given = <T>(setting: Setting<T>) => readSetting(setting, flags, settings.variables[setting.variable], settings);
  const host = given(HTTP_SETTINGS.host) ?? HTTP_SETTINGS.host.fallback;
  const tokens = readTokens(settings);
  if (tokens.length === 0 && !isLoopback(host)) {
    throw new JustPromptError(
      'invalid_input',
      `On ${host}, anyone who reaches this machine could spend your keys. Set ${TOKENS_VARIABLE}=name:secret in the environment or the state folder's .env, or leave --host out.`,
    );
  }
  const port = given(HTTP_SETTINGS.port) ?? HTTP_SETTINGS.port.fallback;
  return { host, port, allowHosts: given(HTTP_SETTINGS.allowHosts) ?? [], tokens };
}
