import { get } from 'node:https';
import type { Settings } from '../settings/types.js';
import { JustPromptError } from '../shared/errors.js';
import { proxyFor } from './proxy.js';
import { isPrivateHost, privateHostError, publicLookup } from './public-address.js';
import { toResponse } from './response.js';

/** Gets an https URL for a remote caller. It connects only to public addresses, and follows no redirect. */
export async function getPublic(url: URL, variables: Settings['variables'], signal: AbortSignal): Promise<Response> {
  if (isPrivateHost(url.hostname)) throw privateHostError(url.hostname);
  // A proxy resolves the name itself, so the address that it connects to can't be checked.
  if (proxyFor(url, variables)) {
    const message = 'This server is behind a proxy, and fetches nothing for callers. Send the file as a data: URL.';
    throw new JustPromptError('denied', message);
  }
  const options = { agent: false, lookup: publicLookup, signal, headers: { 'user-agent': 'just-prompt' } };
  return toResponse(
    await new Promise((resolve, reject) => get(url, options, resolve).on('error', reject)),
    url,
    signal,
  );
}
