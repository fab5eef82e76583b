import { JustPromptError, messageOf } from '../shared/errors.js';
import { LIMITS } from '../shared/limits.js';

const MAX_REDIRECTS = 5;

async function readBody({ body, headers }: Response, maxBytes: number): Promise<Buffer | undefined> {
  if (Number(headers.get('content-length')) > maxBytes) return undefined;
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of body ?? []) {
    size += chunk.length;
    if (size > maxBytes) return undefined;
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/** Names a URL in a message. The query is left out, because it may hold a signature. */
export function labelOf(address: string): string {
  const { origin, pathname } = new URL(address);
  return origin + pathname;
}

/** Downloads an attachment of at most `maxBytes`. Each redirect goes through `get` again, and must stay on https. */
export async function download(address: string, maxBytes: number, get: (url: URL) => Promise<Response>) {
  const label = labelOf(address);
  try {
    for (let url = new URL(address), hops = 0; ; hops++) {
      const response = await get(url);
      const bytes = response.ok ? await readBody(response, maxBytes) : undefined;
      if (bytes) return bytes;
      response.body?.cancel().catch(() => {});
      if (response.ok) {
        const limit = `${LIMITS.attachmentBytes / 2 ** 20} MiB`;
        throw new JustPromptError('limit', `With ${label}, the prompt's files are over ${limit}. Attach less.`);
      }
      const location = response.status < 400 && response.headers.get('location');
      if (!location)
        throw new JustPromptError('not_found', `${label} answered HTTP ${response.status}. Check the address.`);
      url = new URL(location, url);
      if (url.protocol !== 'https:' || hops === MAX_REDIRECTS)
        throw new JustPromptError('denied', `${label} redirects too often, or away from https. Download it first.`);
    }
  } catch (error) {
    if (error instanceof JustPromptError) throw error;
    const cause = messageOf((error instanceof Error && error.cause) || error);
    throw new JustPromptError('network', `${label} can't be downloaded (${cause}). Check the address.`);
  }
}
