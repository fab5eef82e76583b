import { createHash, scryptSync } from 'node:crypto';
import { isObject } from '../../../atoms/schema/subschemas.js';
import type { Context } from '../../../engine/context.js';
import { Masker } from '../../../engine/masking.js';
import { encodeValue } from './stored-value.js';

/** Digests of what was called and of its input, by which a resumed call is known to be the same. */
export interface Fingerprint {
  definition: string;
  input: string;
}

/** Whether redaction or masking would change a text. */
export function holdsSecret(context: Context, text: string): boolean {
  return context.redact.content(text) !== text || new Masker(context).text(text) !== text;
}

function sortKeys(_key: string, value: unknown): unknown {
  return isObject(value) ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1))) : value;
}

/** Digests a value. The order of an object's fields makes no difference. */
export function digestOf(context: Context, value: unknown): string {
  const text = JSON.stringify(JSON.parse(encodeValue(value, () => false)), sortKeys);
  const hash = createHash('sha256').update(text).digest();
  // A weak password that was masked could be guessed from a fast hash.
  const isMasked = new Masker({ ...context, redact: { ...context.redact, secrets: [] } }).text(text) !== text;
  return (isMasked ? scryptSync(hash, 'just-prompt', 16) : hash.subarray(0, 16)).toString('hex');
}
