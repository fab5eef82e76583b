/**
 * Whether a host is this machine, judged by its spelling alone, with no look-up.
 * Give it `URL.hostname`, which has already turned forms such as `0x7f.1` into `127.0.0.1`.
 */
export function isLoopback(hostname: string): boolean {
  const host = hostname.toLowerCase().replace(/^\[(.*)\]$/, '$1');
  return (
    /^localhost\.?$/.test(host) ||
    host === '::1' ||
    /^(::ffff:)?127(\.(25[0-5]|2[0-4]\d|1?\d?\d)){3}$/.test(host) ||
    /^::ffff:7f[0-9a-f]{2}:[0-9a-f]{1,4}$/.test(host)
  );
}
