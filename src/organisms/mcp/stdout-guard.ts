import { Writable } from 'node:stream';

/** Reserves stdout for JSON-RPC. Anything else that the process prints goes to stderr until `release` is called. */
export function claimStdout(): { stream: Writable; release(): void } {
  const { stdout, stderr } = process;
  const { write } = stdout;
  stdout.write = stderr.write.bind(stderr);
  const stream = new Writable({
    decodeStrings: false,
    write: (chunk, encoding, done) => void write.call(stdout, chunk, encoding, done),
  });
  // Each reply that is waiting for a slow client adds a listener, so Node's warning limit is removed.
  stream.setMaxListeners(0);
  return {
    stream,
    release() {
      stdout.write = write;
    },
  };
}
