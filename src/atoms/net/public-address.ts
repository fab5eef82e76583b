import { lookup } from 'node:dns';
import { BlockList, isIP, type LookupFunction } from 'node:net';
import { JustPromptError } from '../shared/errors.js';
import { isLoopback } from '../shared/loopback.js';

function blockListOf(family: 'ipv4' | 'ipv6', ranges: string[]): BlockList {
  const list = new BlockList();
  for (const [address = '', bits] of ranges.map((range) => range.split('/')))
    list.addSubnet(address, Number(bits), family);
  return list;
}

/** The special-purpose ranges in IANA's registry, with multicast and the reserved range. */
const SPECIAL_IPV4 = blockListOf('ipv4', [
  '0.0.0.0/8',
  '10.0.0.0/8',
  '100.64.0.0/10',
  '127.0.0.0/8',
  '169.254.0.0/16',
  '172.16.0.0/12',
  '192.0.0.0/24',
  '192.0.2.0/24',
  '192.168.0.0/16',
  '198.18.0.0/15',
  '198.51.100.0/24',
  '203.0.113.0/24',
  '224.0.0.0/3',
]);
const GLOBAL_IPV6 = blockListOf('ipv6', ['2000::/3']);
/** These include Teredo and 6to4, which carry an IPv4 address that may be private. */
const SPECIAL_IPV6 = blockListOf('ipv6', ['2001::/23', '2001:db8::/32', '2002::/16']);

/** Whether a host is outside the public internet, judged from its text without a DNS lookup. */
export function isPrivateHost(hostname: string): boolean {
  const host = hostname.replace(/^\[(.*)\]$/, '$1');
  if (isIP(host) === 4) return SPECIAL_IPV4.check(host, 'ipv4');
  if (isIP(host) === 6) return !GLOBAL_IPV6.check(host, 'ipv6') || SPECIAL_IPV6.check(host, 'ipv6');
  return isLoopback(host);
}

/** The error for a remote caller who names a private host. */
export function privateHostError(hostname: string): JustPromptError {
  const message = `${hostname} is a private address, and this server fetches only from public ones. Send the file as a data: URL.`;
  return new JustPromptError('denied', message);
}

/** Resolves a name as a socket connects, and refuses private addresses. An earlier check could get another answer. */
export const publicLookup: LookupFunction = (hostname, options, done) =>
  lookup(hostname, options, (error, found, family) => {
    const addresses = error ? [] : typeof found === 'string' ? [found] : found.map(({ address }) => address);
    done(addresses.some(isPrivateHost) ? privateHostError(hostname) : error, found, family);
  });
