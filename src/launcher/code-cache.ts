import { accessSync, constants, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { Script } from 'node:vm';
import { crc32 } from 'node:zlib';

/**
 * The cache is saved this long after the last chunk loads, by which time its functions have been called and compiled.
 */
const SAVE_DELAY_MS = 2000;

/** A cache file is rewritten only when the bytecode has grown by more than this factor. */
const MIN_GROWTH_FACTOR = 1.1;

/** A compiled chunk. */
interface Entry {
  script: Script;
  cachePath: string;
  sourceChecksum: number;
  /** The size of its cached bytecode, or 0 if there is no cache or V8 rejected it. */
  size: number;
}

/** Returns the cached bytecode only if it is intact and matches the source. V8 checks neither, and would crash. */
function readCache(path: string, sourceChecksum: number): Buffer | undefined {
  try {
    const file = readFileSync(path);
    const bytecode = file.subarray(0, -4);
    return crc32(bytecode, sourceChecksum) === file.readUInt32LE(bytecode.length) ? bytecode : undefined;
  } catch {
    return undefined;
  }
}

/** Writes a cache file atomically, because other servers may be reading it as they start. */
function writeCache(path: string, sourceChecksum: number, bytecode: Buffer): void {
  const sum = Buffer.alloc(4);
  sum.writeUInt32LE(crc32(bytecode, sourceChecksum));
  const temporary = `${path}.${process.pid}.draft`;
  try {
    writeFileSync(temporary, Buffer.concat([bytecode, sum]), { mode: 0o644 });
    renameSync(temporary, path);
  } finally {
    rmSync(temporary, { force: true });
  }
}

/**
 * Caches V8's bytecode between runs, which Node 20 can't do by itself. Bytecode is executable, so the folder must be
 * next to the program, where only those who could already change the program can write. Without a cache, start-up is
 * only slower.
 */
export class CodeCache {
  readonly #folder: string;
  readonly #entries: Entry[] = [];
  #timer: NodeJS.Timeout | undefined;

  /** Takes the folder for the cache files, which is made when the first is saved. */
  constructor(folder: string) {
    this.#folder = folder;
  }

  /** Compiles a file, using its cache if that is valid. */
  compile(filename: string): Script {
    const source = readFileSync(filename);
    // Node 21 and the first releases of 22 have no `crc32`, so they run without a cache.
    if (!crc32) return new Script(source.toString(), { filename });
    const cachePath = join(
      this.#folder,
      `${basename(filename)}.${process.version}-${process.platform}-${process.arch}`,
    );
    const sourceChecksum = crc32(source);
    const cachedData = readCache(cachePath, sourceChecksum);
    const script = new Script(source.toString(), { filename, cachedData });
    const size = cachedData && !script.cachedDataRejected ? cachedData.length : 0;
    this.#entries.push({ script, cachePath, sourceChecksum, size });
    this.#timer ??= setTimeout(() => this.#save(this.#entries), SAVE_DELAY_MS).unref();
    this.#timer.refresh();
    return script;
  }

  /** Saves only the caches that are missing, so that exiting stays fast. */
  saveMissing(): void {
    this.#save(this.#entries.filter(({ size }) => size === 0));
  }

  /** Saves what has been compiled by now. V8 compiles a function at its first call, so a cache grows with use. */
  #save(entries: Entry[]): void {
    if (entries.length === 0) return;
    try {
      mkdirSync(this.#folder, { recursive: true, mode: 0o755 });
      accessSync(this.#folder, constants.W_OK);
      for (const entry of entries) {
        const bytecode = entry.script.createCachedData();
        if (bytecode.length <= entry.size * MIN_GROWTH_FACTOR) continue;
        writeCache(entry.cachePath, entry.sourceChecksum, bytecode);
        entry.size = bytecode.length;
      }
    } catch {
      // The install may be read-only, or the disk full. The program works without a cache.
    }
  }
}
