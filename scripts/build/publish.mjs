import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';

/** Puts a file in place whole, so that a server that is starting never reads half of it. */
export function publish(path, text) {
  const contents = Buffer.from(text);
  if (existsSync(path) && readFileSync(path).equals(contents)) return;
  const draft = `${path}.${process.pid}.draft`;
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(draft, contents, { mode: text.startsWith('#!') ? 0o755 : 0o644 });
  renameSync(draft, path);
}
