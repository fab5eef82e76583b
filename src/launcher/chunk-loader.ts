import { basename, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { CodeCache } from './code-cache.js';

/** What a chunk's file evaluates to; scripts/build/as-script.mjs writes it so. */
type Chunk = (
  module: { exports: unknown },
  require: (id: string) => unknown,
  dynamicImport: (id: string) => Promise<unknown>,
  meta: { url: string },
) => void;

/** Runs the chunks of the executable's bundle, each once and on first use. */
export class ChunkLoader {
  readonly #folder: string;
  readonly #cache: CodeCache;
  readonly #requirePackage: (id: string) => object;
  readonly #modules = new Map<string, { exports: unknown }>();

  /** Takes the chunks' folder, their compiler, and the `require` for Node's modules and for packages. */
  constructor(folder: string, cache: CodeCache, requirePackage: (id: string) => object) {
    this.#folder = folder;
    this.#cache = cache;
    this.#requirePackage = requirePackage;
  }

  /** Gives the exports of a chunk, which `./` names, or of a package. */
  readonly require = (id: string): unknown => {
    if (!id.startsWith('./')) return this.#requirePackage(id);
    const loaded = this.#modules.get(id);
    if (loaded) return loaded.exports;
    const path = join(this.#folder, basename(id));
    const chunk: Chunk = this.#cache.compile(path).runInThisContext();
    const module = { exports: {} };
    this.#modules.set(id, module);
    try {
      chunk(module, this.require, this.#import, {
        /** The chunk's `import.meta.url`. */
        get url() {
          return pathToFileURL(path).href;
        },
      });
    } catch (error) {
      this.#modules.delete(id);
      throw error;
    }
    return module.exports;
  };

  /** Stands in for `import()`, which a script from a cache can't call. Node's loader of ES modules is slow to start. */
  readonly #import = async (id: string): Promise<unknown> => {
    // As with the real one, the caller runs on first.
    await undefined;
    if (id.startsWith('./')) return this.require(id);
    if (!id.startsWith('node:') && id !== 'libsql') return import(id);
    const exports = this.#requirePackage(id);
    return Object.create(exports, { default: { value: exports } });
  };
}
