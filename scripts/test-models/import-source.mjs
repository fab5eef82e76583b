import { createRequire } from 'node:module';
import { join } from 'node:path';
import { ROOT } from '../npm.mjs';
import { inScratch } from './cache.mjs';

/** Loads one of the product's modules, such as `atoms/net/fetch.ts`. Node 20 can't import TypeScript itself. */
export async function importSource(path) {
  const { build } = await import('esbuild');
  return inScratch(async (scratch) => {
    const outfile = join(scratch, 'module.cjs');
    await build({ entryPoints: [join(ROOT, 'src', path)], outfile, bundle: true, platform: 'node' });
    return createRequire(import.meta.url)(outfile);
  });
}
