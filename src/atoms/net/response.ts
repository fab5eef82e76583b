import type { IncomingMessage } from 'node:http';

/** How many bytes may wait for a slow reader before the server is held back. */
const HIGH_WATER_MARK_BYTES = 64 * 1024;

/** Lets go of a reply: a whole one frees its connection for the next request, and an unfinished one closes it. */
export function discard(reply: IncomingMessage): void {
  if (reply.complete) reply.resume();
  else reply.destroy();
}

/** A reply's body as a web stream. Unlike `Readable.toWeb`, it hands over all that came before a break. */
function bodyOf(reply: IncomingMessage, signal?: AbortSignal): ReadableStream<Uint8Array> {
  let stream: ReadableStreamDefaultController<Uint8Array>;
  let streamError: Error | undefined;

  /** Stops feeding the stream. */
  function detach(): void {
    signal?.removeEventListener('abort', abort);
    reply.off('readable', pump).off('end', end).off('error', onError);
  }
  /** Moves what has come into the stream, as far as it has room. */
  function pump(): void {
    while ((stream.desiredSize ?? 0) > 0) {
      const chunk: Buffer | null = reply.read();
      if (chunk === null) break;
      stream.enqueue(chunk);
    }
    // An error empties a web stream's queue, so it waits until the reader has taken everything.
    if (streamError && stream.desiredSize === HIGH_WATER_MARK_BYTES) stream.error(streamError);
  }
  /** Ends the stream after its last byte. */
  function end(): void {
    detach();
    stream.close();
  }
  /** Notes that the connection broke. */
  function onError(cause: Error): void {
    detach();
    streamError = new TypeError('terminated', { cause });
    pump();
  }
  /** Gives the reply up, since nobody reads on. */
  function cancel(): void {
    detach();
    discard(reply);
  }
  /** Fails the stream with the signal's reason. */
  function abort(): void {
    cancel();
    stream.error(signal?.reason);
  }
  /** Begins to feed the stream. */
  function start(controller: typeof stream): void {
    stream = controller;
    reply.on('readable', pump).on('end', end).on('error', onError);
    signal?.addEventListener('abort', abort);
  }

  return new ReadableStream(
    { start, pull: pump, cancel },
    new ByteLengthQueuingStrategy({ highWaterMark: HIGH_WATER_MARK_BYTES }),
  );
}

/** Node's reply as a standard `Response`. */
export function toResponse(reply: IncomingMessage, url: URL, signal?: AbortSignal): Response {
  const { statusCode: status = 0, statusMessage: statusText, rawHeaders } = reply;
  try {
    signal?.throwIfAborted();
    const empty = [204, 205, 304].includes(status);
    if (empty) discard(reply);
    const response = new Response(empty ? null : bodyOf(reply, signal), { status, statusText });
    for (let index = 0; index < rawHeaders.length; index += 2) {
      response.headers.append(rawHeaders[index] as string, rawHeaders[index + 1] as string);
    }
    return Object.defineProperty(response, 'url', { value: url.origin + url.pathname + url.search });
  } catch (error) {
    reply.destroy();
    throw error;
  }
}
