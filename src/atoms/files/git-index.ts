import { readBytes } from './read-bytes.js';

const MAX_INDEX_BYTES = 256 * 2 ** 20;
const HEADER_BYTES = 12;
/** Each entry starts with times, a mode, a size and other numbers from the file system. */
const STAT_BYTES = 40;
const EXTENDED_FLAG = 0x4000;

/** Lists the paths in an index of version 2, 3 or 4, as `gitformat-index` describes it. Throws if it is cut short. */
function* pathsIn(index: Buffer, hashBytes: number): Generator<string> {
  const version = index.readUInt32BE(4);
  if (index.toString('latin1', 0, 4) !== 'DIRC' || version < 2 || version > 4) return;
  let offset = HEADER_BYTES;
  let previous: Buffer = Buffer.alloc(0);
  for (let left = index.readUInt32BE(8); left > 0; left--) {
    const flagsAt = offset + STAT_BYTES + hashBytes;
    let nameAt = flagsAt + (index.readUInt16BE(flagsAt) & EXTENDED_FLAG ? 4 : 2);
    let sharedBytes = 0;
    if (version === 4) {
      // The name is stored as a number of bytes to drop from the previous name, and the bytes to append.
      let dropped = -1;
      do dropped = (dropped + 1) * 128 + (index.readUInt8(nameAt) & 127);
      while (index.readUInt8(nameAt++) & 128);
      sharedBytes = previous.length - dropped;
    }
    const end = index.indexOf(0, nameAt);
    if (end < 0 || sharedBytes + end - nameAt > 4096) return;
    previous = Buffer.concat([previous.subarray(0, sharedBytes), index.subarray(nameAt, end)]);
    yield previous.toString();
    // Before version 4, one to eight NUL bytes pad each entry to a multiple of eight.
    offset = version === 4 ? end + 1 : offset + ((end - offset + 8) & ~7);
  }
}

/** Returns the tracked files and the folders that hold them, relative to the repository's root and in NFC. */
export async function readTrackedPaths(indexFile: string, hashBytes: number): Promise<Set<string>> {
  const tracked = new Set<string>();
  try {
    for (const file of pathsIn(await readBytes(indexFile, MAX_INDEX_BYTES), hashBytes)) {
      let name = file.normalize();
      for (; name && !tracked.has(name); name = name.slice(0, Math.max(0, name.lastIndexOf('/')))) tracked.add(name);
    }
  } catch {
    // A new repository has no index. Without one, the ignore rules alone decide, which never sends more.
  }
  return tracked;
}
