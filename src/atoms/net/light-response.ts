import type { IncomingMessage } from 'node:http';
import { discard } from './response.js';

/** Room for the largest answer, escaped, in one event. */
const MAX_LINE_BYTES = 128 * 1024 * 1024;

/** `fetch`'s options, and whether a stream of events may come back as a light response. */
export type LightInit = RequestInit & { light?: boolean };

/**
 * As much of a `Response` as the SDKs use to read a stream: a body that is iterated, or read through a reader. A real
 * one, with its web stream, is among the largest costs of a call.
 */
export function lightResponse(chunks: AsyncGenerator<Uint8Array>, contentType = 'text/event-stream'): Response {
  const reader = { read: () => chunks.next(), cancel: () => chunks.return(undefined), releaseLock: () => {} };
  const body = { [Symbol.asyncIterator]: () => chunks, getReader: () => reader, cancel: reader.cancel };
  const headers = new Map([['content-type', contentType]]);
  return { ok: true, status: 200, url: '', headers, body } as unknown as Response;
}

/** A reply's bytes as they come, with all that came before a break. It heeds the signal even if it is never read. */
export function bodyChunks(reply: IncomingMessage, signal?: AbortSignal): AsyncGenerator<Uint8Array> {
  let ended = false;
  let streamError: Error | undefined;
  let wake: (() => void) | undefined;
  /** Stops reading, for a cause or at the end. */
  const stop = (cause?: Error) => {
    ended = true;
    streamError ??= cause && new TypeError('terminated', { cause });
    wake?.();
  };
  /** Gives the reply up. */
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

  /** The SDKs search all that they hold again for each piece, so a long line reaches them in one. */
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
