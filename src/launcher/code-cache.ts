import { accessSync, constants, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { Script } from 'node:vm';
import { crc32 } from 'node:zlib';

/** How long after the last chunk was loaded its functions have had their first use. */
const SAVE_DELAY_MS = 2000;

/** A cache is replaced once V8 has compiled this much more than it holds. */
const MIN_GROWTH_FACTOR = 1.1;

/** A compiled chunk. */
interface Entry {
  script: Script;
  cachePath: string;
  sourceChecksum: number;
  /** The length of its cache on disk; 0 with none that V8 took. */
  size: number;
}

/** A cache file's bytecode, if it is whole and of this very source. V8 checks neither, and would crash. */
function readCache(path: string, sourceChecksum: number): Buffer | undefined {
  try {
    const file = readFileSync(path);
    const bytecode = file.subarray(0, -4);
    return crc32(bytecode, sourceChecksum) === file.readUInt32LE(bytecode.length) ? bytecode : undefined;
  } catch {
    return undefined;
  }
}

/** Writes a cache file whole, since other servers may be starting. */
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
 * Keeps V8's bytecode between runs, which Node 20 can't do by itself. Bytecode is code, so its folder belongs beside
 * the program, where only those can write who could change the program anyway. Without it, all is just slower.
 */
export class CodeCache {
  readonly #folder: string;
  readonly #entries: Entry[] = [];
  #timer: NodeJS.Timeout | undefined;

  /** Takes the folder for the cache files, which is made when the first is saved. */
  constructor(folder: string) {
    this.#folder = folder;
  }

  /** Compiles a file, from its cache where that is good. */
  compile(filename: string): Script {
    const source = readFileSync(filename);
    // Node 21 and the first releases of 22 have no checksum.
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

  /** Saves the caches that are missing, and spends no time on the others. */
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
      // A read-only install or a full disk.
    }
  }
}
