import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { run } from '../support/cli.js';
import { installCopy } from '../support/install-copy.js';
import { createSandbox } from '../support/sandbox.js';

/** A new install, with a way to run it and to see its cache. */
export function install() {
  const sandbox = createSandbox();
  const dist = installCopy(sandbox.root);
  const cache = join(dist, 'cache');
  const files = () => readdirSync(cache).map((name) => join(cache, name));
  return {
    dist,
    cache,
    files,
    /** A file that is written anew gets another time. */
    stamps: () => files().map((file) => `${file} ${statSync(file).mtimeMs}`),
    async help(node = process.execPath, ...flags) {
      const exit = await run(node, [...flags, join(dist, 'main.js'), '--help'], sandbox);
      expect(exit).toMatchObject({ code: 0, stderr: '', stdout: expect.stringContaining('--default-models') });
      return exit.stdout;
    },
  };
}
