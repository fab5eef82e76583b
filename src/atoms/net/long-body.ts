import type { ClientRequest } from 'node:http';
import type { JsonPieces } from '../shared/json-pieces.js';

/** A program's own `fetch` may expect a string, so it gets one unless that would be costly. */
const MIN_STREAMED_BYTES = 8 * 1024 * 1024;

/** Sends a body with its length, and makes each piece only once the connection has taken the one before. */
export function writePieces(request: ClientRequest, body: JsonPieces): void {
  const pieces = body[Symbol.iterator]();
  function writeNext(): void {
    if (request.destroyed) return;
    const { done, value } = pieces.next();
    if (done) request.end();
    // The pause lets an early refusal be read, before a write to the closed connection hides it.
    else request.write(value, (error) => error || setImmediate(writeNext));
  }
  request.setHeader('content-length', body.countBytes());
  writeNext();
}

/** Returns the options with which a program's own `fetch` sends a body. They serve for one request. */
export function streamingInit(body: JsonPieces, headers: Record<string, string>): RequestInit {
  const bytes = body.countBytes();
  const whole = () => [...body].join('');
  if (bytes < MIN_STREAMED_BYTES) return { body: whole(), headers };
  const pieces = body[Symbol.iterator]();
  const stream = new ReadableStream<Uint8Array>({
    pull(controller) {
      const { done, value } = pieces.next();
      if (done) controller.close();
      else controller.enqueue(Buffer.from(value));
    },
  });
  // A `fetch` that parses or signs its body can read this one as it reads a short one.
  stream.toString = whole;
  return { body: stream, duplex: 'half', headers: { ...headers, 'content-length': String(bytes) } };
}
