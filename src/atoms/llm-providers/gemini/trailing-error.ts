import { lightResponse } from '../../net/light-response.js';
import { isObject } from '../../schema/subschemas.js';
import { parseJson } from '../common/api-error.js';

const MAX_ERROR_BYTES = 16_384;

/** Passes the body through. If it ends in a plain JSON error, that error is appended again as a server-sent event. */
async function* appendTrailingError(body: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  let end: Buffer = Buffer.alloc(0);
  for await (const piece of body) {
    end = Buffer.concat([end, piece]).subarray(-MAX_ERROR_BYTES);
    yield piece;
  }
  const tail = end.subarray(Math.max(0, end.lastIndexOf('\n{'))).toString();
  const last = tail.trimStart().startsWith('{') && parseJson(tail);
  if (isObject(last) && last.error) yield Buffer.from(`\n\ndata: ${JSON.stringify(last)}\n\n`);
}

/**
 * Wraps `fetch` so that an error at the end of a stream is repeated as an event. Gemini sends such an error as plain
 * JSON, which the SDK notices only if it arrives in a chunk of its own.
 */
export function withTrailingErrorEvent(send: typeof fetch): typeof fetch {
  return async (input, init) => {
    const response = await send(input, init);
    return response.body ? lightResponse(appendTrailingError(response.body)) : response;
  };
}
