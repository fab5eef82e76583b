import { join } from 'node:path';
import { build } from 'esbuild';
import { ROOT } from '../npm.mjs';
import { publish } from './publish.mjs';

/** Builds the page of `just-prompt http` for the browser. */
export async function bundlePage(outdir) {
  const { outputFiles, metafile } = await build({
    absWorkingDir: ROOT,
    entryPoints: ['main.tsx', 'main.css', 'index.html', 'icon.svg'].map((name) => join('src/organisms/web', name)),
    loader: { '.html': 'copy', '.svg': 'copy' },
    outdir,
    format: 'esm',
    target: ['chrome123', 'firefox120', 'safari17.5'],
    bundle: true,
    minify: true,
    legalComments: 'none',
    metafile: true,
    write: false,
  });
  for (const { path, text } of outputFiles) publish(path, text);
  return metafile;
}
