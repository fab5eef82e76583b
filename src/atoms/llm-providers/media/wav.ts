/** Wraps raw 16-bit little-endian mono samples in a WAV file. */
export function toWav(samples: Buffer, rate: number): Buffer {
  const header = Buffer.alloc(44);
  header.write('RIFF', 0);
  header.writeUInt32LE(36 + samples.length, 4);
  header.write('WAVEfmt ', 8);
  header.writeUInt32LE(16, 16);
  header.writeUInt16LE(1, 20); // PCM
  header.writeUInt16LE(1, 22); // Channels
  header.writeUInt32LE(rate, 24);
  header.writeUInt32LE(rate * 2, 28); // Bytes a second
  header.writeUInt16LE(2, 32); // Bytes a sample
  header.writeUInt16LE(16, 34); // Bits a sample
  header.write('data', 36);
  header.writeUInt32LE(samples.length, 40);
  return Buffer.concat([header, samples]);
}

/** Begins a WAV stream. Its length isn't known yet, so both sizes are the highest number, as is usual in a pipe. */
export function toWavStream(samples: Buffer, rate: number): Buffer {
  return toWav(samples, rate).fill(0xff, 4, 8).fill(0xff, 40, 44);
}
