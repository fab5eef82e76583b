// Writes version 3 of GGUF: typed metadata, a table of tensors, and then the tensors' bytes.
import { writeFileSync } from 'node:fs';
import { BLOCK, quantize } from './quantize.mjs';

const ALIGNMENT = 32;
const ARRAY_TYPE = 9;

const uint32 = (value) => Buffer.from(Uint32Array.of(value).buffer);
const uint64 = (value) => Buffer.from(BigUint64Array.of(BigInt(value)).buffer);
const string = (value) => Buffer.concat([uint64(Buffer.byteLength(value)), Buffer.from(value)]);
const padding = (length) => Buffer.alloc((ALIGNMENT - (length % ALIGNMENT)) % ALIGNMENT);

const VALUE_TYPES = {
  uint32: { id: 4, encode: uint32 },
  int32: { id: 5, encode: uint32 },
  float32: { id: 6, encode: (value) => Buffer.from(Float32Array.of(value).buffer) },
  bool: { id: 7, encode: (value) => Buffer.of(Number(value)) },
  string: { id: 8, encode: string },
};

const F32 = { id: 0, bytesOf: (count) => count * 4, encode: (values) => Buffer.from(values.buffer) };
const Q8_0 = { id: 8, bytesOf: (count) => (count / BLOCK.numbers) * BLOCK.bytes, encode: quantize };

/** Matrices are quantized if their rows are whole blocks. llama.cpp needs vectors as 32-bit floats. */
const typeOf = ({ shape }) => (shape.length > 1 && shape.at(-1) % BLOCK.numbers === 0 ? Q8_0 : F32);
const sizeOf = (tensor) => typeOf(tensor).bytesOf(tensor.shape.reduce((product, length) => product * length));

function encodeEntry([key, type, value]) {
  if (value === undefined) throw new Error(`the model's files give no value for ${key}`);
  const { id, encode } = VALUE_TYPES[type];
  if (!Array.isArray(value)) return [string(key), uint32(id), encode(value)];
  return [string(key), uint32(ARRAY_TYPE), uint32(id), uint64(value.length), Buffer.concat(value.map(encode))];
}

function encodeHeader(metadata, tensors) {
  const parts = [Buffer.from('GGUF'), uint32(3), uint64(tensors.length), uint64(metadata.length)];
  parts.push(...metadata.flatMap(encodeEntry));
  let offset = 0;
  for (const tensor of tensors) {
    // GGUF lists the innermost dimension first.
    const dimensions = tensor.shape.toReversed().map(uint64);
    parts.push(
      string(tensor.name),
      uint32(dimensions.length),
      ...dimensions,
      uint32(typeOf(tensor).id),
      uint64(offset),
    );
    offset += sizeOf(tensor) + padding(sizeOf(tensor)).length;
  }
  return Buffer.concat(parts);
}

/**
 * Writes a model to an open file. `metadata` has rows of key, type and value. A tensor has a `name`, a `shape`, and
 * `chunks()`, which yields its numbers some rows at a time, so that no model has to fit in memory.
 */
export function writeGguf(file, metadata, tensors, onProgress) {
  const header = encodeHeader(metadata, tensors);
  writeFileSync(file, Buffer.concat([header, padding(header.length)]));
  const total = tensors.reduce((sum, tensor) => sum + sizeOf(tensor), 0);
  let written = 0;
  for (const tensor of tensors) {
    for (const values of tensor.chunks()) writeFileSync(file, typeOf(tensor).encode(values));
    writeFileSync(file, padding(sizeOf(tensor)));
    written += sizeOf(tensor);
    onProgress?.(written, total);
  }
}
