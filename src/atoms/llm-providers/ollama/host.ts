/** Parses `OLLAMA_HOST` into a URL in the same way as Ollama's own CLI. */
export function readOllamaHost(value: string): string {
  const text = value.trim().replace(/^["']+|["']+$/g, '');
  if (/^ollama\.com(\/v1|\/api)?$/.test(text)) return 'https://ollama.com:443';
  const [, scheme, authority = '', path = ''] = /^(?:(\w+):\/\/)?([^/]*)(.*)$/s.exec(text) ?? [];
  // Several colons without brackets mean an IPv6 address with no port.
  const bracketed = /^[^[]*:.*:/.test(authority) ? `[${authority}]` : authority;
  const [, host = '', port = ''] = /^(\[.*\]|[^:]*):?(.*)$/s.exec(bracketed) ?? [];
  const defaultPort = scheme === 'http' ? 80 : scheme === 'https' ? 443 : 11434;
  // Windows can't connect to a wildcard bind address, so loopback is used instead.
  const reachable = host === '' || host === '0.0.0.0' ? '127.0.0.1' : host === '[::]' ? '[::1]' : host;
  const validPort = /^\d+$/.test(port) && Number(port) <= 65_535 ? Number(port) : defaultPort;
  // Other tools tell users to add `/v1` or `/api`, and each request adds the native API's path itself.
  return `${scheme ?? 'http'}://${reachable}:${validPort}${path.replace(/(\/v1|\/api)?\/*$/, '')}`;
}
