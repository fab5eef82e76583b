import { existsSync, readdirSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { build } from 'esbuild';
import { ROOT } from '../npm.mjs';
import { asScripts } from './as-script.mjs';
import { checkLazyCommonJs } from './lazy-commonjs.mjs';
import { licencesOf } from './licences.mjs';
import { bundlePage } from './page.mjs';
import { publish } from './publish.mjs';
import { withStableSpreads } from './stable-spreads.mjs';
import { trimPrices } from './trim-prices.mjs';

/** Names stay: stack traces are readable, and unlike `keepNames` that runs no code at start. */
const OUTPUT = {
  platform: 'node',
  target: 'node20',
  minifyWhitespace: true,
  minifySyntax: true,
  legalComments: 'none',
};

const COMMON = { ...OUTPUT, absWorkingDir: ROOT, bundle: true, metafile: true, write: false };

/** Bundled CommonJS needs a `require` for Node's own modules. Few chunks call it, so it is made on first use. */
const BANNER = `import{createRequire as __createRequire}from"node:module";var require=id=>__createRequire(import.meta.url)(id);`;

/** Their main files are CommonJS, from which what tracing doesn't use can't be shaken. */
const OPEN_TELEMETRY = Object.fromEntries(
  ['otlp-transformer', 'core', 'resources', 'sdk-metrics', 'api-logs'].map((name) => [
    `@opentelemetry/${name}`,
    `@opentelemetry/${name}/build/esm/index.js`,
  ]),
);

/** Bundles an entry into ES modules, split wherever the source loads something on first use. */
async function split(entry, options) {
  const result = await build({
    ...COMMON,
    entryPoints: [entry],
    splitting: true,
    format: 'esm',
    external: ['libsql'],
    alias: {
      // Its main file is UMD, whose imports no bundler can follow.
      'jsonc-parser': 'jsonc-parser/lib/esm/main.js',
      ...OPEN_TELEMETRY,
    },
    plugins: [trimPrices],
    ...options,
  });
  checkLazyCommonJs(result.metafile);
  return result;
}

/** The executable's chunks for a folder, and what each holds. */
export function splitExecutable(outdir) {
  return split('src/main.ts', { outdir, entryNames: '[name]-[hash]' });
}

/** Removes what earlier builds left in a folder: the chunks that are not among these files, and their code caches. */
function prune(folder, files) {
  const current = new Set(files.map(({ path }) => basename(path)));
  for (const name of existsSync(folder) ? readdirSync(folder) : []) {
    const chunk = /^.*?\.js\b/.exec(name)?.[0];
    if (chunk && !current.has(chunk) && !name.endsWith('.draft')) rmSync(join(folder, name), { force: true });
  }
}

/** Writes a bundle's chunks. Those that hold much of our own code get faster spreads. */
function publishChunks(chunks, { outputs }) {
  const ownBytes = ({ inputs }) =>
    Object.entries(inputs).reduce((sum, [path, input]) => sum + (path.startsWith('src/') ? input.bytesInOutput : 0), 0);
  const own = Object.keys(outputs).filter((path) => ownBytes(outputs[path]) > outputs[path].bytes / 4);
  const names = new Set(own.map((path) => basename(path)));
  for (const { path, text } of chunks) publish(path, names.has(basename(path)) ? withStableSpreads(text) : text);
}

/** Builds main.js and its chunks, as scripts that start from V8's code cache. */
async function bundleExecutable(outdir) {
  const chunks = join(outdir, 'chunks');
  const { outputFiles, metafile } = await splitExecutable(chunks);
  publishChunks(await asScripts(outputFiles, OUTPUT), metafile);
  const [main] = Object.entries(metafile.outputs).find(([, { entryPoint }]) => entryPoint === 'src/main.ts');
  const define = { MAIN_CHUNK: JSON.stringify(`./${basename(main)}`) };
  const launcher = await build({ ...COMMON, entryPoints: ['src/launcher/main.ts'], format: 'cjs', define });
  publish(join(outdir, 'package.json'), '{ "type": "commonjs" }\n');
  // It goes last, when all that it loads is there.
  publish(join(outdir, 'main.js'), launcher.outputFiles[0].text);
  for (const folder of [chunks, join(outdir, 'cache')]) prune(folder, outputFiles);
  return metafile;
}

/** Builds index.js and its chunks, as plain ES modules, which a user's own bundler can follow. */
async function bundleLibrary(outdir) {
  // Node prints the source line of an uncaught error, so the lines are kept short.
  const { outputFiles, metafile } = await split('src/index.ts', { outdir, banner: { js: BANNER }, lineLimit: 160 });
  publish(join(outdir, 'package.json'), '{ "type": "module" }\n');
  publishChunks(outputFiles, metafile);
  prune(outdir, outputFiles);
  return metafile;
}

/** Builds the bundles. The folder is never emptied, so builds may run beside each other and beside tests. */
export async function bundle(outdir) {
  const metafiles = await Promise.all([
    bundleExecutable(outdir),
    bundlePage(join(outdir, 'web')),
    bundleLibrary(join(outdir, 'library')),
  ]);
  publish(join(outdir, 'THIRD-PARTY-LICENSES.txt'), licencesOf(metafiles));
}
