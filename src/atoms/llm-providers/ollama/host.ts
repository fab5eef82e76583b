/** The address that Ollama's own command makes of `OLLAMA_HOST`. */
export function readOllamaHost(value: string): string {
  const text = value.trim().replace(/^["']+|["']+$/g, '');
  if (text === 'ollama.com') return 'https://ollama.com:443';
  const [, scheme, authority = '', path = ''] = /^(?:(\w+):\/\/)?([^/]*)(.*)$/s.exec(text) ?? [];
  // Without brackets, several colons make an IPv6 address with no port.
  const bracketed = /^[^[]*:.*:/.test(authority) ? `[${authority}]` : authority;
  const [, host = '', port = ''] = /^(\[.*\]|[^:]*):?(.*)$/s.exec(bracketed) ?? [];
  const defaultPort = scheme === 'http' ? 80 : scheme === 'https' ? 443 : 11434;
  // An address that a server binds to is none to connect to on Windows.
  const reachable = host === '' || host === '0.0.0.0' ? '127.0.0.1' : host === '[::]' ? '[::1]' : host;
  const validPort = /^\d+$/.test(port) && Number(port) <= 65_535 ? Number(port) : defaultPort;
  // `/v1` is Ollama's OpenAI-compatible API, which other tools' instructions name; the native one is beside it.
  return `${scheme ?? 'http'}://${reachable}:${validPort}${path.replace(/(\/v1)?\/*$/, '')}`;
}
