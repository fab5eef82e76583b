import { Transform } from 'node:stream';

const NEWLINE = 0x0a;
/** How many bytes to keep from each end of an oversized message, in order to find its id. */
const END_BYTES = 200;

/** Finds a request's id in the start or end of its JSON. Clients write the id either first or last. */
function idOf(start: string, end: string): string | number | undefined {
  const first = /^\s*\{(?:\s*"\w+"\s*:\s*"[^"\\]*"\s*,)*\s*"id"\s*:\s*(\d+|"[^"\\]*")/.exec(start);
  const id = (first ?? /"id"\s*:\s*(\d+|"[^"\\]*")\s*(?:,\s*"\w+"\s*:\s*"[^"\\]*"\s*)*\}\s*$/.exec(end))?.[1];
  return id?.startsWith('"') ? id.slice(1, -1) : id === undefined ? undefined : Number(id);
}

/**
 * Passes a stream on one complete line at a time, and drops lines that are too long. The SDK's own reader would close
 * the connection on one oversized message, which would end every running call.
 */
export function wholeLines(maxBytes: number, onDropped: (id: string | number | undefined) => void): Transform {
  let pieces: Buffer[] = [];
  let bytes = 0;
  return new Transform({
    readableObjectMode: true,
    transform(chunk: Buffer, _encoding, done) {
      for (let from = 0; from < chunk.length; ) {
        const to = chunk.indexOf(NEWLINE, from) + 1 || chunk.length;
        pieces.push(chunk.subarray(from, to));
        bytes += to - from;
        from = to;
        if (bytes > maxBytes) {
          pieces = [Buffer.concat(pieces, END_BYTES), Buffer.concat(pieces.slice(-2)).subarray(-END_BYTES)];
        }
        if (chunk[to - 1] !== NEWLINE) continue;
        if (bytes > maxBytes) onDropped(idOf(String(pieces[0]), String(pieces[1])));
        else this.push(pieces.length > 1 ? Buffer.concat(pieces) : pieces[0]);
        pieces = [];
        bytes = 0;
      }
      done();
    },
  });
}
