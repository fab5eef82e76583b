import { init, parse } from 'es-module-lexer';
import { transform } from 'esbuild';

/** What only a module may say, and the script's parameter that takes its place. */
const STAND_INS = { dynamic: ['import', '__import'], 'import-meta': ['import.meta', '__meta'] };

/** Turns an ES module into the script that src/launcher/chunk-loader.ts runs: Node 20 can cache only scripts. */
export async function asScript(source, options) {
  await init();
  let text = '';
  let done = 0;
  for (const { type, importStart } of parse(source)[0].toSorted((one, other) => one.importStart - other.importStart)) {
    if (!STAND_INS[type]) continue;
    const [word, standIn] = STAND_INS[type];
    text += source.slice(done, importStart) + standIn;
    done = importStart + word.length;
  }
  const { code } = await transform(text + source.slice(done), { ...options, format: 'cjs' });
  return `(function(module,require,__import,__meta){"use strict";${code}})`;
}
