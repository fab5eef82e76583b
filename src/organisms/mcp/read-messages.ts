import { LONG_BYTES } from './garbage.js';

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
 * Returns a listener for a stream's data, which passes on each line of JSON and ignores other lines. It drops a line
 * that is too long, where the SDK's own reader would close the connection and so end every running call. `collect` frees
 * the copies of a long line.
 */
export function readMessages(
  maxBytes: number,
  onMessage: (message: unknown) => void,
  onDropped: (id: string | number | undefined) => void,
  collect?: () => void,
): (data: Buffer | string) => void {
  let pieces: Buffer[] = [];
  let bytes = 0;
  function takeText(): string {
    if (pieces.length > 1) pieces = [Buffer.concat(pieces)];
    if (bytes >= LONG_BYTES) collect?.();
    return String(pieces.pop());
  }
  function takeMessage(): unknown {
    const text = takeText();
    if (bytes >= LONG_BYTES) collect?.();
    return JSON.parse(text);
  }
  function endLine(): void {
    if (bytes > maxBytes) {
      onDropped(idOf(String(pieces[0]), String(pieces[1])));
      return;
    }
    let message: unknown;
    try {
      message = takeMessage();
    } catch {
      return;
    }
    if (bytes >= LONG_BYTES) collect?.();
    onMessage(message);
  }
  return (data) => {
    // The program that serves may have given stdin an encoding.
    const chunk = typeof data === 'string' ? Buffer.from(data) : data;
    for (let from = 0; from < chunk.length; ) {
      const to = chunk.indexOf(NEWLINE, from) + 1 || chunk.length;
      pieces.push(chunk.subarray(from, to));
      bytes += to - from;
      from = to;
      if (bytes > maxBytes) {
        pieces = [Buffer.concat(pieces, END_BYTES), Buffer.concat(pieces.slice(-2)).subarray(-END_BYTES)];
      }
      if (chunk[to - 1] !== NEWLINE) continue;
      endLine();
      pieces = [];
      bytes = 0;
    }
  };
}
