/** Q8_0 stores numbers in blocks: a 16-bit float that scales them, and one signed byte for each. */
export const BLOCK = { numbers: 32, bytes: 34 };

/** The bits of the 16-bit float nearest to a number from 0 to 65,504. Node 20 has no `Float16Array`. */
function toFloat16(value) {
  const exponent = Math.max(-14, Math.floor(Math.log2(value)));
  // The leading 1 of the significand carries into the exponent's bits, so one sum also covers subnormal numbers.
  return (exponent + 14) * 1024 + Math.round(value * 2 ** (10 - exponent));
}

/** Encodes a whole number of blocks as Q8_0. */
export function quantize(values) {
  const output = Buffer.alloc((values.length / BLOCK.numbers) * BLOCK.bytes);
  for (let start = 0, position = 0; start < values.length; start += BLOCK.numbers) {
    const end = start + BLOCK.numbers;
    let largest = 0;
    for (let index = start; index < end; index++) largest = Math.max(largest, Math.abs(values[index]));
    position = output.writeUInt16LE(toFloat16(largest / 127), position);
    const factor = largest && 127 / largest;
    for (let index = start; index < end; index++) output[position++] = Math.floor(values[index] * factor + 0.5);
  }
  return output;
}
