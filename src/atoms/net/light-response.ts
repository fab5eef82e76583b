import type { IncomingMessage } from 'node:http';
import { discard } from './response.js';

/** Large enough for the biggest allowed answer, JSON-escaped, in a single event. */
const MAX_LINE_BYTES = 128 * 1024 * 1024;

/** The options of `fetch`. With `light`, an event stream may be returned as a `lightResponse`. */
export type LightInit = RequestInit & { light?: boolean };

/**
 * Creates a minimal `Response` with only what the SDKs need for streaming: a body that can be iterated or read through
 * a reader. A real `Response` with its web stream is one of the largest CPU costs of a call.
 */
export function lightResponse(chunks: AsyncGenerator<Uint8Array>, contentType = 'text/event-stream'): Response {
  const reader = { read: () => chunks.next(), cancel: () => chunks.return(undefined), releaseLock: () => {} };
  const body = { [Symbol.asyncIterator]: () => chunks, getReader: () => reader, cancel: reader.cancel };
  const headers = new Map([['content-type', contentType]]);
  return { ok: true, status: 200, url: '', headers, body } as unknown as Response;
}

/**
 * Yields a response body's chunks, including all that arrived before a connection error. An abort releases the response
 * even if it is never read.
 */
export function bodyChunks(reply: IncomingMessage, signal?: AbortSignal): AsyncGenerator<Uint8Array> {
  let ended = false;
  let streamError: Error | undefined;
  let wake: (() => void) | undefined;
  /** Marks the stream as ended, with an error if there is a cause. */
  const stop = (cause?: Error) => {
    ended = true;
    streamError ??= cause && new TypeError('terminated', { cause });
    wake?.();
  };
  /** Releases the response without reading the rest. */
  const drop = () => {
    signal?.removeEventListener('abort', drop);
    reply.removeAllListeners('readable');
    discard(reply);
    stop();
  };
  signal?.addEventListener('abort', drop);
  reply
    .on('readable', () => wake?.())
    .on('end', stop)
    .on('error', stop);

  /**
   * Buffers chunks until a line break. The SDKs rescan their whole buffer for each chunk, so a long line in many chunks
   * would be slow.
   */
  async function* readChunks(): AsyncGenerator<Uint8Array> {
    let pending: Buffer[] = [];
    let bytes = 0;
    try {
      for (;;) {
        signal?.throwIfAborted();
        const chunk: Buffer | null = reply.read();
        if (!chunk && ended) break;
        if (!chunk) {
          await new Promise<void>((resolve) => {
            wake = resolve;
          });
        } else if (chunk.includes(0x0a) || chunk.includes(0x0d)) {
          const whole = bytes > 0 ? Buffer.concat([...pending, chunk]) : chunk;
          pending = [];
          bytes = 0;
          yield whole;
        } else {
          pending.push(chunk);
          bytes += chunk.length;
          if (bytes > MAX_LINE_BYTES) throw new Error('A line of the stream never ends');
        }
      }
      if (bytes > 0) yield Buffer.concat(pending);
      if (streamError) throw streamError;
    } finally {
      drop();
    }
  }
  return readChunks();
}
