import type { IncomingMessage } from 'node:http';
import type { Transform } from 'node:stream';

const ENCODINGS = ['gzip', 'x-gzip', 'deflate', 'br'];

/** Returns the compression of a response, if it is one that we can undo. Some proxies compress without being asked. */
export function compressionOf(reply: IncomingMessage): string | undefined {
  const encoding = reply.headers['content-encoding']?.trim().toLowerCase();
  return encoding && ENCODINGS.includes(encoding) ? encoding : undefined;
}

async function createDecoder(encoding: string, firstByte = 0): Promise<Transform> {
  const zlib = await import('node:zlib');
  if (encoding === 'br') return zlib.createBrotliDecompress();
  // Some servers send `deflate` without the zlib header, whose first byte always ends in 8.
  return encoding === 'deflate' && (firstByte & 0x0f) !== 8 ? zlib.createInflateRaw() : zlib.createUnzip();
}

/** Gives the decoder one chunk, or the end of its input, and yields all the output that this produces. */
async function* decode(decoder: Transform, chunk?: Uint8Array): AsyncGenerator<Uint8Array> {
  let consumed = false;
  let wake = () => {};
  const onChange = () => wake();
  const onConsumed = () => {
    consumed = true;
    wake();
  };
  decoder.on('readable', onChange).on('close', onChange);
  if (chunk) decoder.write(chunk, onConsumed);
  else decoder.end();
  for (;;) {
    const output: Buffer | null = decoder.read();
    if (output) yield output;
    else if (decoder.errored) throw decoder.errored;
    else if (consumed || decoder.destroyed) break;
    else await new Promise<void>((resolve) => (wake = resolve));
  }
  decoder.off('readable', onChange).off('close', onChange);
}

/** Decompresses a body as it arrives. Unlike a pipeline, it delivers all that came before a connection error. */
export async function* decompress(chunks: AsyncIterable<Uint8Array>, encoding: string): AsyncGenerator<Uint8Array> {
  let decoder: Transform | undefined;
  try {
    for await (const chunk of chunks) {
      // Errors are read from `errored`. The listener only stops Node from treating them as unhandled.
      decoder ??= (await createDecoder(encoding, chunk[0])).on('error', () => {});
      yield* decode(decoder, chunk);
    }
    if (decoder) yield* decode(decoder);
  } finally {
    decoder?.destroy();
  }
}
