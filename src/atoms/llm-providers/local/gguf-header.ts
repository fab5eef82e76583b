import { open } from 'node:fs/promises';

const BLOCK_BYTES = 1 << 20;
const [UINT32, STRING, ARRAY, UINT64] = [4, 8, 9, 10];
const MAX_KEY_BYTES = 256;

/** The size in bytes of each GGUF value type, indexed by type id. Strings and arrays store their own length. */
const VALUE_BYTES = [1, 1, 2, 2, 4, 4, 4, 1, undefined, undefined, 8, 8, 8];

/**
 * Returns the model's context window, and throws unless the GGUF header fits inside the file. The engine reads zeros
 * past the end of a file, so a corrupt count would make it fill the memory and hang.
 */
export async function checkHeader(path: string): Promise<{ contextWindow?: number }> {
  const file = await open(path);
  const { size } = await file.stat();
  const block = Buffer.alloc(BLOCK_BYTES);
  let [position, blockStart] = [0, -BLOCK_BYTES];

  /** Throws if fewer bytes than this remain in the file. */
  const requireBytes = (bytes: number) => {
    if (position + bytes > size) throw new Error('it is damaged or cut short');
  };
  const skip = (bytes: number) => {
    requireBytes(bytes);
    position += bytes;
  };
  /** Reads the next unsigned integer. */
  const read = async (bytes: 4 | 8) => {
    if (position + bytes > blockStart + BLOCK_BYTES) {
      blockStart = position;
      await file.read(block, 0, BLOCK_BYTES, position);
    }
    const at = position - blockStart;
    skip(bytes);
    return bytes === 4 ? block.readUInt32LE(at) : Number(block.readBigUInt64LE(at));
  };
  /** Skips `count` values of one type. llama.cpp doesn't support nested arrays. */
  const skipValues = async (type: number, count: number) => {
    if (type !== STRING) return skip((VALUE_BYTES[type] ?? size) * count);
    requireBytes(count * 8);
    for (let index = 0; index < count; index += 1) skip(await read(8));
  };

  /** Reads the name of an entry, or the start of a very long one. */
  const readKey = async () => {
    const length = await read(8);
    const { buffer } = await file.read({ buffer: Buffer.alloc(Math.min(length, MAX_KEY_BYTES)), position });
    skip(length);
    return buffer.toString();
  };

  let contextWindow: number | undefined;
  try {
    skip(4);
    const version = await read(4);
    if (version < 2 || version > 3) throw new Error(`it has version ${version} of the format, not 2 or 3`);
    const [tensors, entries] = [await read(8), await read(8)];
    requireBytes((tensors + entries) * 12);
    for (let index = 0; index < entries; index += 1) {
      const isWindow = /^[^.]+\.context_length$/.test(await readKey());
      const type = await read(4);
      if (isWindow && (type === UINT32 || type === UINT64)) contextWindow = await read(type === UINT32 ? 4 : 8);
      else if (type === ARRAY) await skipValues(await read(4), await read(8));
      else await skipValues(type, 1);
    }
    for (let index = 0; index < tensors; index += 1) {
      skip(await read(8));
      // Skip the tensor's dimensions, type and offset.
      skip((await read(4)) * 8 + 12);
    }
    return { contextWindow };
  } finally {
    await file.close();
  }
}
