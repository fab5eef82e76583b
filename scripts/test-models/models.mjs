import { join } from 'node:path';
import { convertToGguf } from '../gguf/convert.mjs';
import { HOME, modelPath, once, SMOL, SMOL_360M } from './cache.mjs';
import { downloadModel } from './hub.mjs';
import { importSource } from './import-source.mjs';
import { withProgress } from './progress.mjs';

/** Where each model is on the hub, with the size and the checksum of its weights. Both are under Apache-2.0. */
const SOURCES = {
  [SMOL]: {
    repository: 'HuggingFaceTB/SmolLM2-135M-Instruct',
    commit: '12fd25f77366fa6b3b4b768ec3050bf629380bac',
    bytes: 269_060_552,
    sha256: '5af571cbf074e6d21a03528d2330792e532ca608f24ac70a143f6b369968ab8c',
  },
  [SMOL_360M]: {
    repository: 'HuggingFaceTB/SmolLM2-360M-Instruct',
    commit: 'a10cc1512eabd3dde888204e902eca88bddb4951',
    bytes: 723_674_912,
    sha256: 'e6bffe7435d7ddc10fd3b9a9efd429dafbacb1cb17015fb5562664e7532bf86e',
  },
};

/** Downloads and converts a model, unless it is cached. It enters the cache only when it is whole. */
export function fetchModel(name, source = SOURCES[name], env = process.env) {
  if (!source) throw new Error(`${name} is not one of the small models: choose ${Object.keys(SOURCES).join(' or ')}.`);
  return once(modelPath(name), async (scratch) => {
    const converted = join(scratch, `${name}.gguf`);
    await withProgress(`Downloading ${name}`, (show) => downloadModel(source, scratch, show, env));
    await withProgress(`Converting ${name}`, (show) => convertToGguf(scratch, converted, show));
    return converted;
  });
}

/** Fetches some models and the engine that runs them, unless they are cached. */
export async function fetchModels(names) {
  for (const name of names) await fetchModel(name);
  const { installEngine } = await importSource('atoms/llm-providers/local/install.ts');
  await installEngine(HOME, { cpuOnly: true, report: console.error });
}
