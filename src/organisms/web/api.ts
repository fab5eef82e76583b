/** A request that failed. `status` is absent when the server was never reached. */
export class ApiError extends Error {
  constructor(
    message: string,
    readonly status?: number,
  ) {
    super(message);
  }
}

/** A client for the server's /api routes, which sends the user's token. */
export class Api {
  /** `onUnauthorized` is called whenever the server responds with 401. */
  constructor(
    private readonly token: string,
    private readonly onUnauthorized: () => void,
  ) {}

  /** Sends a request. If it fails, the error carries the server's message. */
  private async send(path: string, init: RequestInit): Promise<Response> {
    const headers = new Headers(init.body ? { 'content-type': 'application/json' } : {});
    if (this.token) headers.set('authorization', `Bearer ${this.token}`);
    // The URL is relative, so that a proxy can serve the page under a subpath.
    const response = await fetch(`api/${path}`, { ...init, headers }).catch(() => {
      throw new ApiError('The server can’t be reached. Check that “just-prompt http” is running.');
    });
    if (response.ok) return response;
    if (response.status === 401) this.onUnauthorized();
    const body: { error?: { message?: string } } | null = await response.json().catch(() => null);
    throw new ApiError(body?.error?.message ?? `The server answered with status ${response.status}.`, response.status);
  }

  /** Fetches JSON. Empty values are left out of the query string. */
  async get<T>(path: string, query: Record<string, string | undefined> = {}, signal?: AbortSignal): Promise<T> {
    const search = new URLSearchParams(
      Object.entries(query).flatMap(([name, value]) => (value ? [[name, value]] : [])),
    );
    return (await this.send(`${path}?${search}`, { signal })).json();
  }

  /** Sends JSON and reads JSON. */
  async post<T>(path: string, body: object = {}): Promise<T> {
    return (await this.send(path, { method: 'POST', body: JSON.stringify(body) })).json();
  }

  /** Streams a JSON Lines response, yielding each value as it arrives. */
  async *lines<T>(path: string, signal: AbortSignal): AsyncGenerator<T> {
    const reader = (await this.send(path, { signal })).body?.pipeThrough(new TextDecoderStream()).getReader();
    let partialLine = '';
    for (let read = await reader?.read(); read && !read.done; read = await reader?.read()) {
      const lines = read.value.split('\n');
      lines[0] = partialLine + lines[0];
      partialLine = lines.pop() ?? '';
      for (const line of lines) if (line) yield JSON.parse(line);
    }
  }
}
