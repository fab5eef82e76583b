// Reads a safetensors file: the length of a JSON header, the header, and then the tensors' bytes.
import { fstatSync, readSync } from 'node:fs';

/** Widens bfloat16 numbers, which are the upper halves of 32-bit floats. */
function fromBfloat16(buffer) {
  const halves = new Uint16Array(buffer);
  const whole = new Uint32Array(halves.length);
  for (let index = 0; index < halves.length; index++) whole[index] = halves[index] << 16;
  return new Float32Array(whole.buffer);
}

const TYPES = {
  BF16: { bytes: 2, decode: fromBfloat16 },
  F32: { bytes: 4, decode: (buffer) => new Float32Array(buffer) },
};

function readAt(file, position, length) {
  if (position + length > fstatSync(file).size) throw new Error('the safetensors file is incomplete or damaged');
  const bytes = new Uint8Array(length);
  readSync(file, bytes, 0, length, position);
  return bytes.buffer;
}

/** Lists the tensors of an open file. Each has a `name`, a `shape`, and `read(start, count)`, which gives floats. */
export function readTensors(file) {
  const headerLength = Number(new DataView(readAt(file, 0, 8)).getBigUint64(0, true));
  const { __metadata__, ...entries } = JSON.parse(Buffer.from(readAt(file, 8, headerLength)).toString());
  return Object.entries(entries).map(([name, { dtype, shape, data_offsets }]) => {
    const type = TYPES[dtype];
    if (!type) throw new Error(`${name} holds ${dtype} numbers, and only BF16 and F32 can be converted`);
    const offset = 8 + headerLength + data_offsets[0];
    const read = (start, count) => type.decode(readAt(file, offset + start * type.bytes, count * type.bytes));
    return { name, shape, read };
  });
}
