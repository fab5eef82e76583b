/** Reserves stdout for JSON-RPC. Anything else that the process prints goes to stderr until `release` is called. */
export function claimStdout(): { write(text: string, done: (error?: Error | null) => void): void; release(): void } {
  const { stdout, stderr } = process;
  const { write } = stdout;
  stdout.write = stderr.write.bind(stderr);
  return {
    write: (text, done) => void write.call(stdout, text, 'utf8', done),
    release() {
      stdout.write = write;
    },
  };
}
