import { isObject } from '../../atoms/schema/subschemas.js';
import { HttpError } from './errors.js';
import type { Exchange } from './types.js';

/** Reads a request's body, which must be a JSON object. */
export async function readJson({ env, var: { bodies } }: Exchange): Promise<Record<string, unknown>> {
  const { origin, 'content-type': type = '', 'content-encoding': encoding = 'identity' } = env.incoming.headers;
  // A page on another local port can post a form without a CORS preflight, but it can't post JSON that way.
  if (encoding !== 'identity' || (origin !== undefined && !/^application\/json\b/i.test(type))) {
    throw new HttpError(415, 'Send the body uncompressed, with "Content-Type: application/json".');
  }
  const bytes = await bodies.read(env);
  let body: unknown;
  try {
    // The decoder strips a byte order mark, and throws on invalid UTF-8 instead of corrupting it.
    body = JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(bytes));
  } catch (error) {
    const fault = error instanceof SyntaxError ? `is not JSON (${error.message})` : 'is not UTF-8';
    throw new HttpError(400, `The body ${fault}. Send a JSON object in UTF-8.`);
  }
  if (isObject(body)) return body;
  throw new HttpError(400, 'The body must be a JSON object.');
}

/** Returns a signal that aborts if the client disconnects before the response is complete. */
export function disconnectSignal({ env: { outgoing } }: Exchange): AbortSignal {
  const controller = new AbortController();
  if (outgoing.destroyed) controller.abort();
  else outgoing.on('close', () => outgoing.writableFinished || controller.abort());
  return controller.signal;
}
