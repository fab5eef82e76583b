import { unwrap } from '../settings/values.js';
import { percentDecoded } from '../shared/utils.js';
import type { ProviderDeclaration } from './types.js';

/** A provider's address, split so that the part which SDKs and messages see holds no secret. */
export interface Address {
  /** The base URL, without credentials, a query or a trailing slash. */
  baseUrl: string;
  /** The query that every request carries, without its `?`. */
  query?: string;
  /** The `Authorization` header made from `user:password@`. */
  basicAuth?: string;
  /** True if the API may turn out to be under `/v1`, which the user left out. */
  mayLackVersion?: boolean;
  /** The Azure deployment that the pasted URL named. */
  deployment?: string;
}

/** Routes that people paste along with the base URL. A plain `/models` is a real base URL on Azure, so it stays. */
const ROUTES = [
  /\/chat\/completions$/,
  /\/responses$/,
  /(?<=\/v\d\w*)\/(messages|completions|embeddings|models)$/,
  /\/models\/[^/]+:\w*generateContent$/i,
  /\/api\/(chat|generate|tags)$/,
];

/** Hosts on this machine or a private network, which seldom have a certificate. */
const PRIVATE_HOSTS = [
  /^[^.]*$/,
  /\.(local|localhost|lan|internal)$/i,
  /^(0|10|127|192\.168|172\.(1[6-9]|2\d|3[01]))(\.\d+)+$/,
];

/** Adds the scheme to an address that has none. A public host gets HTTPS, so that a key never travels in the clear. */
function withScheme(address: string): string {
  if (address.includes('://') || !URL.canParse(`http://${address}`)) return address;
  const { hostname, port } = new URL(`http://${address}`);
  const isPrivate = !/^\[[23]/.test(hostname) && PRIVATE_HOSTS.some((pattern) => pattern.test(hostname));
  return `${isPrivate && port !== '443' ? 'http' : 'https'}://${address}`;
}

/** Takes `user:password@` out of an address. The password may hold characters that should have been escaped. */
function splitCredentials(text: string): { rest: string; basicAuth?: string } {
  const [, scheme = '', userInfo, rest] =
    /^(\w+:\/\/)?([^/?]*)@(.*)$/s.exec(text) ??
    // What follows the colon is no port, so it is a password with a slash or a question mark in it.
    /^(\w+:\/\/)?([^/?:[]*:(?!\/\/|\d*[/?]).*)@(.*)$/s.exec(text) ??
    [];
  if (userInfo === undefined) return { rest: text };
  const pair = percentDecoded(userInfo.includes(':') ? userInfo : `${userInfo}:`);
  return { rest: scheme + rest, basicAuth: `Basic ${Buffer.from(pair).toString('base64')}` };
}

/** Reads a provider's address in any of the forms in which people paste it. */
export function readAddress(value: string, declaration: ProviderDeclaration): Address {
  const { name, readUrl, selfHosted, baseUrl: defaultUrl } = declaration;
  const pasted = unwrap(unwrap(value).replace(/^(export\s+)?[A-Z][A-Z0-9_]*=/, '')).replace(/^<(.*)>$/, '$1');
  const { rest, basicAuth } = splitCredentials(pasted);
  const [, location = '', typedQuery = ''] = /^([^?#]*)\??([^#]*)/.exec(rest) ?? [];
  const path = location.trim().replace(/\/+$/, '');
  const root = ROUTES.reduce((text, route) => text.replace(route, ''), path);
  // A self-hosted provider's `readUrl` has its own defaults for the scheme and the port.
  const absolute = selfHosted ? root : withScheme(root);
  const read = readUrl?.(absolute) ?? absolute;
  const baseUrl = read.includes('://') && defaultUrl?.startsWith(`${read}/`) ? defaultUrl : read;
  const isAzure = name === 'azure';
  // Azure's v1 API, which we use, refuses the dated versions of its older routes.
  const query = typedQuery.split('&').filter((pair) => pair && !(isAzure && /^api-version=\d{4}-/.test(pair)));
  const usesVersion = !readUrl && (defaultUrl?.endsWith('/v1') ?? true);
  return {
    baseUrl,
    query: query.join('&') || undefined,
    basicAuth,
    mayLackVersion: usesVersion && root === path && !/[^/]\/v\d\w*(\/|$)/.test(baseUrl),
    deployment: isAzure ? /\/openai\/deployments\/([^/]+)/.exec(path)?.[1] : undefined,
  };
}
