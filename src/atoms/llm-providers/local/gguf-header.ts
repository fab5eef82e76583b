import { open } from 'node:fs/promises';

const BLOCK_BYTES = 1 << 20;
const [STRING, ARRAY] = [8, 9];

/** The size of each type of value, by its number in the format; strings and arrays carry their own. */
const VALUE_BYTES = [1, 1, 2, 2, 4, 4, 4, 1, undefined, undefined, 8, 8, 8];

/**
 * Throws unless a GGUF file's header ends within the file. The engine reads zeros past a file's end, so a damaged
 * count has it fill the memory, and never return.
 */
export async function checkHeader(path: string): Promise<void> {
  const file = await open(path);
  const { size } = await file.stat();
  const block = Buffer.alloc(BLOCK_BYTES);
  let [position, blockStart] = [0, -BLOCK_BYTES];

  /** Refuses when the file has fewer bytes left. */
  const requireBytes = (bytes: number) => {
    if (position + bytes > size) throw new Error('it is damaged or cut short');
  };
  /** Passes over some bytes. */
  const skip = (bytes: number) => {
    requireBytes(bytes);
    position += bytes;
  };
  /** The next unsigned number. */
  const read = async (bytes: 4 | 8) => {
    if (position + bytes > blockStart + BLOCK_BYTES) {
      blockStart = position;
      await file.read(block, 0, BLOCK_BYTES, position);
    }
    const at = position - blockStart;
    skip(bytes);
    return bytes === 4 ? block.readUInt32LE(at) : Number(block.readBigUInt64LE(at));
  };
  /** Passes over values of one type. llama.cpp takes no arrays of arrays. */
  const skipValues = async (type: number, count: number) => {
    if (type !== STRING) return skip((VALUE_BYTES[type] ?? size) * count);
    requireBytes(count * 8);
    for (let index = 0; index < count; index += 1) skip(await read(8));
  };

  try {
    skip(4);
    const version = await read(4);
    if (version < 2 || version > 3) throw new Error(`it has version ${version} of the format, not 2 or 3`);
    const [tensors, entries] = [await read(8), await read(8)];
    requireBytes((tensors + entries) * 12);
    for (let index = 0; index < entries; index += 1) {
      skip(await read(8));
      const type = await read(4);
      if (type === ARRAY) await skipValues(await read(4), await read(8));
      else await skipValues(type, 1);
    }
    for (let index = 0; index < tensors; index += 1) {
      skip(await read(8));
      // Its dimensions, then its type and its offset.
      skip((await read(4)) * 8 + 12);
    }
  } finally {
    await file.close();
  }
}
