import { LIMITS } from '../../../atoms/shared/limits.js';

/** The key under which a type that JSON lacks is named. */
const TAG = '$type';
const SECRET = 'a secret, which the log never keeps';

/** Stands for a part of a value that the log doesn't have. It must never reach a tool, a model or the caller. */
export class Lost {
  /** `what` completes "It held …". */
  constructor(readonly what: string) {}
}

/** Finds a lost part anywhere in a value. */
export function findLost(value: unknown, seen = new Set<unknown>()): Lost | undefined {
  if (value instanceof Lost) return value;
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value) || seen.has(value)) return undefined;
  seen.add(value);
  for (const part of value instanceof Map || value instanceof Set ? value : Object.values(value)) {
    const lost = findLost(part, seen);
    if (lost) return lost;
  }
  return undefined;
}

const tagged = (type: string, value?: unknown) => ({ [TAG]: type, value });

/** Writes a value as JSON that keeps its types. A part that has no JSON form, or holds a secret, is marked as lost. */
export function encodeValue(root: unknown, holdsSecret: (text: string) => boolean): string {
  const ancestors = new Set<unknown>();
  const encodeBytes = (type: string, bytes: Buffer) =>
    holdsSecret(bytes.toString('latin1')) ? tagged('lost', SECRET) : tagged(type, bytes.toString('base64'));

  function encodeObject(value: object): unknown {
    if (Array.isArray(value)) return Array.from(value, encode);
    if (value instanceof Date) return tagged('Date', encode(value.getTime()));
    if (value instanceof URL) return holdsSecret(value.href) ? tagged('lost', SECRET) : tagged('URL', value.href);
    if (value instanceof Map) return tagged('Map', encode([...value]));
    if (value instanceof Set) return tagged('Set', encode([...value]));
    if (value instanceof ArrayBuffer) return encodeBytes('ArrayBuffer', Buffer.from(value));
    if (value instanceof Uint8Array)
      return encodeBytes(Buffer.isBuffer(value) ? 'Buffer' : 'Uint8Array', Buffer.from(value));
    const entries = Object.entries(value);
    const prototype = Object.getPrototypeOf(value);
    if (prototype === null || Object.getPrototypeOf(prototype) === null) {
      if (Object.hasOwn(value, TAG)) return tagged('object', encode(entries));
      return Object.fromEntries(entries.map(([key, part]) => [key, encode(part)]));
    }
    const name = value.constructor?.name || 'a class';
    // These keep their state where it can't be read, so their fields would be another value.
    if (entries.length === 0 || value instanceof Error || ArrayBuffer.isView(value) || 'pipe' in value)
      return tagged('lost', `an instance of ${name}, which has no form in JSON`);
    return tagged('instance', [name, encode(entries)]);
  }

  function encode(value: unknown): unknown {
    if (value === null || typeof value === 'boolean') return value;
    if (value === undefined) return tagged('undefined');
    if (typeof value === 'string') return holdsSecret(value) ? tagged('lost', SECRET) : value;
    if (typeof value === 'bigint') return tagged('bigint', String(value));
    if (Object.is(value, -0)) return tagged('number', '-0');
    if (typeof value === 'number') return Number.isFinite(value) ? value : tagged('number', String(value));
    if (typeof value !== 'object') return tagged('lost', `a ${typeof value}, which has no form in JSON`);
    if (ancestors.has(value)) return tagged('lost', 'a reference to itself, which has no form in JSON');
    ancestors.add(value);
    const encoded = encodeObject(value);
    ancestors.delete(value);
    return encoded;
  }

  return JSON.stringify(encode(root));
}

/** Encodes a value for the log, which takes no secret and nothing of unlimited size. */
export function toStored(value: unknown, holdsSecret: (text: string) => boolean): string {
  const lost = (what: string) => JSON.stringify(tagged('lost', what));
  try {
    const json = encodeValue(value, holdsSecret);
    // Bytes grow by a third in base64.
    if (json.length > 2 * LIMITS.answerBytes) return lost('more data than the log takes');
    // A secret may also be a field's name, or be known only by the name beside it.
    return holdsSecret(json) ? lost(SECRET) : json;
  } catch {
    return lost('something that could not be read');
  }
}

/** Reads what `toStored` wrote. `onInstance` is told the class of each object that comes back as a plain one. */
export function fromStored(json: string, onInstance: (name: string) => void = () => {}): unknown {
  const entriesOf = (value: unknown) => decode(value) as [string, unknown][];
  const bytesOf = (value: unknown) => Buffer.from(String(value), 'base64');
  const readers: Record<string, (value: unknown) => unknown> = {
    undefined: () => undefined,
    lost: (value) => new Lost(String(value)),
    bigint: (value) => BigInt(String(value)),
    number: Number,
    Date: (value) => new Date(decode(value) as number),
    URL: (value) => new URL(String(value)),
    Map: (value) => new Map(entriesOf(value)),
    Set: (value) => new Set(entriesOf(value)),
    Buffer: bytesOf,
    Uint8Array: (value) => new Uint8Array(bytesOf(value)),
    ArrayBuffer: (value) => new Uint8Array(bytesOf(value)).buffer,
    object: (value) => Object.fromEntries(entriesOf(value)),
    instance(value) {
      const [name, entries] = value as [string, unknown];
      onInstance(name);
      return Object.fromEntries(entriesOf(entries));
    },
  };
  function decode(given: unknown): unknown {
    if (typeof given !== 'object' || given === null) return given;
    if (Array.isArray(given)) return given.map(decode);
    const { [TAG]: type, value } = given as Record<string, unknown>;
    if (type === undefined) return Object.fromEntries(Object.entries(given).map(([key, part]) => [key, decode(part)]));
    const read = readers[String(type)];
    return read ? read(value) : new Lost('a type that only a newer just-prompt can read');
  }
  return decode(JSON.parse(json));
}
