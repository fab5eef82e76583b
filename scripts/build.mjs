// Builds dist/, or the folder given. It is also `prepare`, so it must work where nothing is installed yet.
// The library's types take longest, and --no-types leaves them out.
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { publish } from './build/publish.mjs';
import { unlessUpToDate } from './build/up-to-date.mjs';
import { installIfMissing, ROOT, refuseDanglingInstall } from './npm.mjs';

const TYPES = 'library/index.d.ts';

const { values, positionals } = parseArgs({ options: { 'no-types': { type: 'boolean' } }, allowPositionals: true });
const outdir = resolve(positionals[0] ?? join(ROOT, 'dist'));
const isCode = (path) => path !== TYPES && !path.startsWith('cache/');
const isTypes = (path) => path === TYPES;

refuseDanglingInstall();
installIfMissing();
await unlessUpToDate(outdir, 'code', isCode, async () => {
  const { bundle } = await import('./build/bundle.mjs');
  await bundle(outdir);
});
if (!values['no-types']) {
  await unlessUpToDate(outdir, 'types', isTypes, async () => {
    const { libraryDeclarations } = await import('./build/declarations.mjs');
    publish(join(outdir, TYPES), await libraryDeclarations());
  });
}
