import { BlockList, isIP } from 'node:net';
import type { Settings } from '../settings/types.js';
import { JustPromptError } from '../shared/errors.js';
import { isLoopback } from '../shared/loopback.js';
import { percentDecoded } from '../shared/utils.js';

/** A proxy, as a variable names it. */
export interface ProxyServer {
  /** Its address, without credentials. */
  url: URL;
  /** Its credentials, if it has any. */
  headers: Record<string, string>;
  variable: string;
}

/** A variable in either case; lower case wins, as in curl. */
function readVariable(
  variables: Settings['variables'],
  upperName: string,
): { name: string; value: string } | undefined {
  return [upperName.toLowerCase(), upperName]
    .map((name) => ({ name, value: variables[name]?.value.trim() ?? '' }))
    .find(({ value }) => value);
}

/** Whether a host is an address within a range such as `10.0.0.0/8`. */
function inRange(host: string, address: string, bits: number): boolean {
  const version = isIP(address);
  if (!version || version !== isIP(host) || bits > (version === 4 ? 32 : 128)) return false;
  const family = version === 4 ? 'ipv4' : 'ipv6';
  const range = new BlockList();
  range.addSubnet(address, bits, family);
  return range.check(host, family);
}

/** Whether one entry of `NO_PROXY` covers a URL: `*`, a range, or a host and its subdomains, with or without a port. */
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

/** Reads a proxy's address. The message never quotes it, since it may hold a password. */
function parseProxy(variable: string, value: string): ProxyServer {
  const address = value.includes('://') ? value : `http://${value}`;
  if (!/^https?:/i.test(address) || !URL.canParse(address)) {
    const message = `${variable} is not the address of an HTTP or HTTPS proxy: write it as http://host:port, or unset it`;
    throw new JustPromptError('invalid_input', message);
  }
  const { origin, username, password } = new URL(address);
  const credentials = Buffer.from(`${percentDecoded(username)}:${percentDecoded(password)}`).toString('base64');
  const headers: Record<string, string> = username || password ? { 'Proxy-Authorization': `Basic ${credentials}` } : {};
  return { url: new URL(origin), headers, variable };
}

/** The proxy that a URL goes through, if any. */
export function proxyFor(url: URL, variables: Settings['variables']): ProxyServer | undefined {
  const setting = readVariable(variables, url.protocol === 'https:' ? 'HTTPS_PROXY' : 'HTTP_PROXY');
  // A connection to the unspecified address reaches this machine too.
  if (!setting || isLoopback(url.hostname) || ['0.0.0.0', '[::]'].includes(url.hostname)) return undefined;
  const exempt = (readVariable(variables, 'NO_PROXY')?.value ?? '').toLowerCase().split(/[\s,]+/);
  return exempt.some((entry) => entry && matchesNoProxy(entry, url))
    ? undefined
    : parseProxy(setting.name, setting.value);
}
