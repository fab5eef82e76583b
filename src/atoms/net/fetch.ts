import type { Settings } from '../settings/types.js';

/** A `fetch` with its own connection pools. */
export interface HttpClient {
  fetch: typeof fetch;
  /** Closes every connection. Running calls and later calls fail. */
  close(): Promise<void>;
}

/** Loads the HTTP modules on first use, since a server that only lists its tools never needs them. */
async function load(variables: Settings['variables']) {
  const [{ Connections }, { request }] = await Promise.all([import('./connections.js'), import('./request.js')]);
  return { connections: new Connections(variables), request };
}

/**
 * Creates the `fetch` that every provider uses. Node's built-in one ignores proxy variables, times out after 300 s of
 * silence, and forwards `x-api-key` to the target of any redirect.
 */
export function createHttpClient(settings: Pick<Settings, 'variables'>): HttpClient {
  let loading: ReturnType<typeof load> | undefined;
  let loaded: Awaited<typeof loading>;
  let closed = false;
  return {
    /** Behaves like the standard `fetch`, and throws the same errors. */
    async fetch(input, init) {
      loading ??= load(settings.variables);
      loaded ??= await loading;
      const { connections, request } = loaded;
      if (closed) connections.close();
      return request(connections, input, init);
    },
    async close() {
      closed = true;
      (await loading)?.connections.close();
    },
  };
}
