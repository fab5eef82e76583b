import type { IncomingMessage } from 'node:http';
import type { JsonPieces } from '../shared/json-pieces.js';
import { compressionOf, decompress } from './decompress.js';
import { discard } from './response.js';

/** The options of `fetch`. With `light`, a successful reply that is no web page is returned as a `LightResponse`. */
export type LightInit = RequestInit & {
  light?: boolean;
  /** A long body, in place of `body`. */
  pieces?: JsonPieces;
};

/** A response whose body is read straight from Node's stream, because a web stream is a large part of a call's cost. */
export interface LightResponse extends Response {
  /** The decompressed body, including all that arrived before a connection error. */
  chunks: AsyncIterable<Uint8Array>;
  /** Ends `chunks` after this time if the server hasn't ended the body by then. Each call replaces the last. */
  endWithin(ms: number): void;
  /** Lets go of the connection without reading the rest. */
  release(): void;
}

/** Wraps a successful reply. An abort releases the connection even if the body is never read. */
export function lightResponse(reply: IncomingMessage, signal?: AbortSignal): LightResponse {
  let ended = false;
  let streamError: Error | undefined;
  let wake: (() => void) | undefined;
  let deadline: NodeJS.Timeout | undefined;
  /** Marks the stream as ended, with an error if there is a cause. */
  const stop = (cause?: Error) => {
    ended = true;
    streamError ??= cause && new TypeError('terminated', { cause });
    wake?.();
  };
  let released = false;
  function release(): void {
    if (released) return;
    released = true;
    clearTimeout(deadline);
    signal?.removeEventListener('abort', release);
    if (!reply.readableEnded) discard(reply.removeAllListeners('readable'));
    stop();
  }
  signal?.addEventListener('abort', release);
  reply
    .on('readable', () => wake?.())
    .on('end', stop)
    .on('error', stop);

  async function* readChunks(): AsyncGenerator<Uint8Array> {
    try {
      for (;;) {
        signal?.throwIfAborted();
        const chunk: Buffer | null = reply.read();
        if (chunk) yield chunk;
        else if (ended) break;
        else await new Promise<void>((resolve) => (wake = resolve));
      }
      if (streamError) throw streamError;
    } finally {
      release();
    }
  }

  function endWithin(ms: number): void {
    clearTimeout(deadline);
    if (reply.complete || ended) return;
    // In a busy process a timer fires before waiting data is read, so the socket gets one more turn.
    const timer = setTimeout(() => setImmediate(() => deadline === timer && stop()), ms);
    deadline = timer;
  }

  const encoding = compressionOf(reply);
  const chunks = encoding ? decompress(readChunks(), encoding) : readChunks();
  const headers = new Map([['content-type', reply.headers['content-type'] ?? '']]);
  return { ok: true, status: reply.statusCode, headers, chunks, endWithin, release } as unknown as LightResponse;
}
