import { BlockList, isIP } from 'node:net';
import type { Settings } from '../settings/types.js';
import { unwrap } from '../settings/values.js';
import { JustPromptError } from '../shared/errors.js';
import { isLoopback } from '../shared/loopback.js';
import { percentDecoded } from '../shared/utils.js';

/** A proxy configured by an environment variable. */
export interface ProxyServer {
  /** The proxy's URL, without credentials. */
  url: URL;
  /** The `Proxy-Authorization` header, if the URL had credentials. */
  headers: Record<string, string>;
  /** Present for a SOCKS5 proxy, with its credentials if it has any. */
  socks?: { userId?: string; password?: string };
  variable: string;
}

/** Reads a variable in lower or upper case. Lower case takes priority, as in curl. */
function readVariable(
  variables: Settings['variables'],
  upperName: string,
): { name: string; value: string } | undefined {
  return [upperName.toLowerCase(), upperName]
    .map((name) => ({ name, value: unwrap(variables[name]?.value ?? '') }))
    .find(({ value }) => value);
}

/** Whether a host is an IP address within a CIDR range such as `10.0.0.0/8`. */
function inRange(host: string, address: string, bits: number): boolean {
  const version = isIP(address);
  if (!version || version !== isIP(host) || bits > (version === 4 ? 32 : 128)) return false;
  const family = version === 4 ? 'ipv4' : 'ipv6';
  const range = new BlockList();
  range.addSubnet(address, bits, family);
  return range.check(host, family);
}

/**
 * Whether one `NO_PROXY` entry matches a URL. An entry is `*`, a CIDR range, or a host (including its subdomains) with
 * an optional port.
 */
function matchesNoProxy(entry: string, url: URL): boolean {
  if (entry === '*') return true;
  const host = url.hostname.replace(/^\[|[\].]$/g, '');
  const [, address, bits] = /^(.+)\/(\d+)$/.exec(entry) ?? [];
  if (address) return inRange(host, address, Number(bits));
  const [, named = entry, port] = /^(\[.+\]|[^:]+):(\d+)$/.exec(entry) ?? [];
  if (port && port !== (url.port || (url.protocol === 'https:' ? '443' : '80'))) return false;
  const name = named.replace(/^(\*?\.|\[)|[\].]$/g, '');
  return host === name || host.endsWith(`.${name}`);
}

/** The error message never quotes the value, because it may contain a password. */
function parseProxy(variable: string, value: string): ProxyServer {
  const address = value.includes('://') ? value : `http://${value}`;
  if (!/^(https?|socks|socks5h?):/i.test(address) || !URL.canParse(address)) {
    const message = `${variable} is not the address of an HTTP, HTTPS or SOCKS5 proxy: write it as http://host:port, or unset it`;
    throw new JustPromptError('invalid_input', message);
  }
  const { protocol, host, origin, username, password } = new URL(address);
  if (protocol.startsWith('socks')) {
    const socks = username ? { userId: percentDecoded(username), password: percentDecoded(password) } : {};
    return { url: new URL(`socks5://${host}`), headers: {}, socks, variable };
  }
  const credentials = Buffer.from(`${percentDecoded(username)}:${percentDecoded(password)}`).toString('base64');
  const headers: Record<string, string> = username || password ? { 'Proxy-Authorization': `Basic ${credentials}` } : {};
  return { url: new URL(origin), headers, variable };
}

/** Returns the proxy to use for a URL, or undefined for a direct connection. */
export function proxyFor(url: URL, variables: Settings['variables']): ProxyServer | undefined {
  const setting =
    readVariable(variables, url.protocol === 'https:' ? 'HTTPS_PROXY' : 'HTTP_PROXY') ??
    readVariable(variables, 'ALL_PROXY');
  // `0.0.0.0` and `[::]` also connect to this machine, so they bypass the proxy like loopback does.
  if (!setting || isLoopback(url.hostname) || ['0.0.0.0', '[::]'].includes(url.hostname)) return undefined;
  const exempt = (readVariable(variables, 'NO_PROXY')?.value ?? '').toLowerCase().split(/[\s,]+/);
  return exempt.some((entry) => entry && matchesNoProxy(entry, url))
    ? undefined
    : parseProxy(setting.name, setting.value);
}
