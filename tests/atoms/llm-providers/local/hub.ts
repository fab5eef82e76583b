import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { serve } from '../../../support/http.js';
import { setupSandbox } from '../../../support/setup.js';

const COMMIT = '0123456789abcdef0123456789abcdef01234567';

/** Bytes that begin as a model does, and differ by name. */
const weights = (name: string) => Buffer.concat([Buffer.from('GGUF'), Buffer.alloc(200_000, name)]);

/**
 * A sandbox whose hub holds the repository `maker/tiny` with these files. Like the real hub, it answers 401 for any
 * other repository, and redirects a download to a store at another origin.
 */
export async function setupHub(names = ['tiny-Q8_0.gguf', 'tiny-Q4_K_M.gguf', 'mmproj-Q4_K_M.gguf', 'README.md']) {
  const faults: { cutAt?: number; hang?: boolean; ignoreRange?: boolean; body?: Buffer } = {};
  const seen = { hub: [], store: [] };
  const store = await serve(({ url, headers }, response) => {
    seen.store.push(headers);
    const whole = faults.body ?? weights(decodeURIComponent(url.slice(1)));
    const from = faults.ignoreRange ? 0 : Number(/^bytes=(\d+)-$/.exec(headers.range ?? '')?.[1] ?? 0);
    const range = from ? { 'content-range': `bytes ${from}-${whole.length - 1}/${whole.length}` } : {};
    response.writeHead(from ? 206 : 200, { 'content-length': whole.length - from, ...range });
    if (!faults.cutAt) response.end(whole.subarray(from));
    else response.write(whole.subarray(from, faults.cutAt), () => faults.hang || response.socket.end());
  });
  const hub = await serve(({ url, headers }, response) => {
    seen.hub.push(headers);
    const file = url.split(`/maker/tiny/resolve/${COMMIT}/`)[1];
    if (file) return response.writeHead(302, { location: `${store.url}/${file}` }).end();
    if (url !== '/api/models/maker/tiny/revision/main?blobs=true') return response.writeHead(401).end();
    const siblings = names.map((rfilename) => {
      const [size, sha256] = [weights(rfilename).length, createHash('sha256').update(weights(rfilename)).digest('hex')];
      return { rfilename, size, lfs: { sha256, size } };
    });
    response.end(JSON.stringify({ sha: COMMIT, siblings }));
  });
  const sandbox = await setupSandbox({ env: { HF_ENDPOINT: hub.url } });
  const folder = join(sandbox.stateDir, 'models');
  return {
    ...sandbox,
    ...{ faults, seen, hub, store, folder },
    pull: (...args: string[]) => sandbox.cli(['local', 'pull', ...args]),
    saved: () => (existsSync(folder) ? readdirSync(folder).sort() : []),
    /** Whether a saved file is the hub's. */
    isWhole: (name: string) => readFileSync(join(folder, name)).equals(weights(name)),
  };
}
