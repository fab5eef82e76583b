import type { ProviderDeclaration } from './types.js';

/** Creates a probe that checks a self-hosted server by requesting one cheap path, without loading an SDK. */
export function probeAt(path: string, howToStart: string): NonNullable<ProviderDeclaration['probe']> {
  return async ({ baseUrl, key, keyVariable = 'its key', fetch }, signal) => {
    const host = URL.canParse(baseUrl) ? new URL(baseUrl).host : 'its address';
    try {
      const headers: Record<string, string> = key ? { authorization: `Bearer ${key}` } : {};
      const response = await fetch(baseUrl.replace(/\/+$/, '') + path, { headers, signal });
      await response.body?.cancel();
      // An unrelated development server may be using this port and answer every path with HTML, so JSON is required.
      const speaksJson = response.headers.get('content-type')?.includes('json');
      if (speaksJson && response.ok) return undefined;
      if (speaksJson && response.status === 401) return `the server at ${host} wants a key: set ${keyVariable}`;
      if (speaksJson && response.status === 503) return `the server at ${host} is still starting: try again soon`;
    } catch {
      // A failed connection gets the same advice as a wrong response.
    }
    return `not found at ${host}: ${howToStart}`;
  };
}
