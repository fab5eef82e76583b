/**
 * Whether a hostname refers to this machine, judged from its text without a DNS lookup. Pass `URL.hostname`, which has
 * already normalised forms such as `0x7f.1` to `127.0.0.1`.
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
