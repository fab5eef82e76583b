import type { ProviderDeclaration } from './types.js';

/** A probe that asks a server on the user's own hardware for one cheap path, without loading an SDK. */
export function probeAt(path: string, howToStart: string): NonNullable<ProviderDeclaration['probe']> {
  return async ({ baseUrl, key, keyVariable = 'its key', fetch }, signal) => {
    const host = URL.canParse(baseUrl) ? new URL(baseUrl).host : 'its address';
    try {
      const headers: Record<string, string> = key ? { authorization: `Bearer ${key}` } : {};
      const response = await fetch(baseUrl.replace(/\/+$/, '') + path, { headers, signal });
      await response.body?.cancel();
      // Any development server may hold such a port, and answer every path with its page.
      const speaksJson = response.headers.get('content-type')?.includes('json');
      if (speaksJson && response.ok) return undefined;
      if (speaksJson && response.status === 401) return `the server at ${host} wants a key: set ${keyVariable}`;
      if (speaksJson && response.status === 503) return `the server at ${host} is still starting: try again soon`;
    } catch {
      // No answer and a wrong answer call for the same step.
    }
    return `not found at ${host}: ${howToStart}`;
  };
}
