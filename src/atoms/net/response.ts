import type { IncomingMessage } from 'node:http';
import { compressionOf, decompress } from './decompress.js';

/** How many bytes are buffered for a slow reader before backpressure applies. */
const HIGH_WATER_MARK_BYTES = 64 * 1024;

/** Releases a response. A complete one returns its connection to the pool, and an incomplete one closes it. */
export function discard(reply: IncomingMessage): void {
  if (reply.complete) reply.resume();
  else reply.destroy();
}

/**
 * Converts a response body to a web stream. Unlike `Readable.toWeb`, it delivers all the data that arrived before a
 * connection error.
 */
function bodyOf(reply: IncomingMessage, signal?: AbortSignal): ReadableStream<Uint8Array> {
  let stream: ReadableStreamDefaultController<Uint8Array>;
  let streamError: Error | undefined;

  function detach(): void {
    signal?.removeEventListener('abort', abort);
    reply.off('readable', pump).off('end', end).off('error', onError);
  }
  /** Moves the available data into the stream until its queue is full. */
  function pump(): void {
    while ((stream.desiredSize ?? 0) > 0) {
      const chunk: Buffer | null = reply.read();
      if (chunk === null) break;
      stream.enqueue(chunk);
    }
    // Erroring a web stream discards its queue, so the error is delayed until the reader has consumed everything.
    if (streamError && stream.desiredSize === HIGH_WATER_MARK_BYTES) stream.error(streamError);
  }
  function end(): void {
    detach();
    stream.close();
  }
  function onError(cause: Error): void {
    detach();
    streamError = new TypeError('terminated', { cause });
    pump();
  }
  /** Releases the response when the reader stops. */
  function cancel(): void {
    detach();
    discard(reply);
  }
  function abort(): void {
    cancel();
    stream.error(signal?.reason);
  }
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

/** Converts Node's `IncomingMessage` to a standard `Response` with a decompressed body. */
export function toResponse(reply: IncomingMessage, url: URL, signal?: AbortSignal): Response {
  const { statusCode: status = 0, statusMessage: statusText, rawHeaders } = reply;
  try {
    signal?.throwIfAborted();
    const empty = [204, 205, 304].includes(status);
    if (empty) discard(reply);
    const body = empty ? null : bodyOf(reply, signal);
    const encoding = compressionOf(reply);
    const response = new Response(body && encoding ? decompress(body, encoding) : body, { status, statusText });
    for (let index = 0; index < rawHeaders.length; index += 2) {
      response.headers.append(rawHeaders[index] as string, rawHeaders[index + 1] as string);
    }
    return Object.defineProperty(response, 'url', { value: url.origin + url.pathname + url.search });
  } catch (error) {
    reply.destroy();
    throw error;
  }
}
