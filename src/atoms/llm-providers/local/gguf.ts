import { open } from 'node:fs/promises';

const PART = /-(\d{5})-of-(\d{5})(\.gguf)$/i;

/** Whether a file name is that of a language model or of its first part. Image projectors (`mmproj`) are excluded. */
export function isModelName(name: string): boolean {
  return /\.gguf$/i.test(name) && !/(^|[/_.-])mmproj[^/]*$/i.test(name) && Number(PART.exec(name)?.[1] ?? 1) === 1;
}

/** Returns a model's name, which is its file name without the extension or part number. */
export function modelName(file: string): string {
  return file.replace(PART, '$3').replace(/\.gguf$/i, '');
}

/** Lists all files of the model that `file` belongs to, in order. Large models are split into numbered parts. */
export function partsOf(file: string): string[] {
  const count = Number(PART.exec(file)?.[2] ?? 0);
  if (count === 0) return [file];
  return Array.from({ length: count }, (_, index) =>
    file.replace(PART, `-${String(index + 1).padStart(5, '0')}-of-$2$3`),
  );
}

/** Whether a file starts with the GGUF magic bytes. */
export async function isGguf(path: string): Promise<boolean> {
  const file = await open(path);
  try {
    const { buffer } = await file.read(Buffer.alloc(4), 0, 4, 0);
    return buffer.toString('latin1') === 'GGUF';
  } finally {
    await file.close();
  }
}
