import { fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { build } from 'esbuild';
import { afterAll, beforeAll } from 'vitest';
import { ROOT } from '../../support/paths.js';

const METHODS = ['append', 'touch', 'mark', 'prune', 'read', 'readMarks', 'list', 'spend', 'close', 'driver', 'sql'];

/**
 * Runs store-process.ts for the tests of one `describe`, on a given Node, with or without libsql installed beside it.
 * Returns the function that gives that process's store at a path.
 */
export function useStoreProcess(node: string, { libsql }: { libsql: boolean }) {
  let folder: string;
  let child: ReturnType<typeof fork>;

  beforeAll(async () => {
    if (!node) return;
    folder = mkdtempSync(join(tmpdir(), 'just-prompt-'));
    if (libsql) symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'));
    const outfile = join(folder, 'store.mjs');
    const entryPoints = [join(import.meta.dirname, 'store-process.ts')];
    await build({ entryPoints, outfile, bundle: true, packages: 'external', format: 'esm', platform: 'node' });
    child = fork(outfile, { execPath: node, execArgv: [], env: {}, serialization: 'advanced' });
  });

  afterAll(() => {
    child?.kill();
    if (folder) rmSync(folder, { recursive: true });
  });

  async function call(message) {
    child.send(message);
    const [{ value, error }] = await once(child, 'message');
    if (error) throw Object.assign(new Error(error.message), error);
    // A copy made here has this realm's prototypes, which strict comparisons look at.
    return structuredClone(value);
  }

  return (path: string) =>
    Object.fromEntries(METHODS.map((method) => [method, (...args) => inTurn(() => call({ path, method, args }))]));
}

let last: Promise<unknown> = Promise.resolve();

/** Makes calls one at a time, also across processes, so that a read sees the writes that were begun before it. */
function inTurn(call) {
  const result = last.then(call);
  last = result.catch(() => {});
  return result;
}
