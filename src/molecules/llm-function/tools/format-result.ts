import { isUtf8 } from 'node:buffer';
import { formatOf } from '../../../atoms/files/formats.js';
import { isObject } from '../../../atoms/schema/subschemas.js';
import type { FilePart } from '../../../atoms/shared/data-types.js';
import { asJson, asText } from '../../../atoms/templates/as-text.js';
import type { Tool } from './tool.js';

/** A tool's result, as the model gets it. */
interface FormattedResult {
  /** Never empty, because some providers reject an empty result. */
  content: string;
  /** The images and PDFs in the result, which the content refers to by name. */
  files: FilePart[];
  notes: string[];
}

/** Returns the bytes that a value holds, if it is a Buffer, a Uint8Array or an ArrayBuffer. */
function bytesOf(value: unknown): Buffer | undefined {
  if (value instanceof Uint8Array) return Buffer.from(value.buffer, value.byteOffset, value.length);
  return value instanceof ArrayBuffer ? Buffer.from(value) : undefined;
}

/** Keeps only the named fields. A dot leads into an object, or into each item of a list. */
function pickFields(given: unknown, paths: readonly string[]): unknown {
  const value = asJson('', given);
  if (Array.isArray(value)) return value.map((item) => pickFields(item, paths));
  if (!isObject(value) || value instanceof Date || bytesOf(value)) return value;
  const nested = new Map<string, string[]>();
  for (const path of paths) {
    // A field whose own name has a dot comes before a nested one.
    const [field = '', ...rest] = path in value ? [path] : path.split('.');
    nested.set(field, [...(nested.get(field) ?? []), rest.join('.')]);
  }
  return Object.fromEntries(
    [...nested].map(([field, inner]) => {
      if (inner.includes('')) return [field, value[field]];
      // A plain value has no fields, and showing it would reveal what was not picked.
      return [field, typeof value[field] === 'object' ? pickFields(value[field], inner) : undefined];
    }),
  );
}

/** Formats a result for the model. Bytes become an attached image or PDF, or text if that is what they hold. */
export async function formatToolResult({ name, pick }: Tool, given: unknown): Promise<FormattedResult> {
  const files: FilePart[] = [];
  const notes: string[] = [];
  const describe = (bytes: Buffer): string => {
    const mediaType = formatOf(bytes)?.mediaType;
    if (mediaType) {
      const file = `${name}-${files.length + 1}.${mediaType.split('/')[1]}`;
      files.push({ type: 'file', mediaType, data: bytes.toString('base64'), name: file, optional: true });
      return `[${file}, attached below]`;
    }
    if (isUtf8(bytes) && !bytes.includes(0)) return bytes.toString();
    notes.push(
      `The tool ${name} returned bytes that are no text, image or PDF, so the model was told only their size.`,
    );
    return `[A binary file of ${bytes.length} bytes, which can't be shown]`;
  };
  /** Reads each value from its holder, because a Buffer's `toJSON` has already turned `value` into numbers. */
  function replace(this: Record<string, unknown>, key: string, value: unknown): unknown {
    const bytes = bytesOf(this[key]);
    if (bytes) return describe(bytes);
    return value instanceof Error ? { ...value, name: value.name, message: value.message } : asJson(key, value);
  }
  const result = given instanceof Blob ? await given.arrayBuffer() : given;
  if (result === undefined) return { content: 'Done.', files, notes };
  const shown = pick ? pickFields(result, pick) : result;
  const bytes = bytesOf(shown);
  const isPlain = typeof shown !== 'object' || shown instanceof Date;
  const content = bytes ? describe(bytes) : isPlain ? asText(shown) : JSON.stringify(shown, replace);
  return { content: content || '""', files, notes };
}
