import { randomBytes } from 'node:crypto';

/** The attributes of a span or an event. Undefined values are not sent. */
export type Attributes = Record<string, string | number | boolean | string[] | undefined>;

/** The fields of a span that its children need. */
export interface Parent {
  traceId: string;
  spanId: string;
  /** False when the caller doesn't record this trace. */
  sampled: boolean;
  /** True if the span belongs to the caller, and not to this process. */
  remote?: boolean;
}

/** A timed operation in a trace. Times are in milliseconds since 1970. */
export interface Span extends Parent {
  parent?: Parent;
  name: string;
  /** True for a request to a provider. */
  client?: boolean;
  start: number;
  end: number;
  attributes: Attributes;
  events: { name: string; time: number; attributes: Attributes }[];
  /** Why it failed. */
  error?: string;
}

/** Begins a span. Without a parent, it begins a new trace too. */
export function beginSpan(name: string, parent: Parent | undefined, time: number, attributes: Attributes): Span {
  return {
    traceId: parent?.traceId ?? randomBytes(16).toString('hex'),
    spanId: randomBytes(8).toString('hex'),
    sampled: parent?.sampled ?? true,
    parent,
    name,
    start: time,
    end: time,
    attributes,
    events: [],
  };
}

/** Parses a W3C `traceparent` header. An invalid one is treated as absent, as the standard requires. */
export function readTraceparent(header = ''): Parent | undefined {
  const [, version, traceId, spanId, flags, rest] =
    /^([\da-f]{2})-((?!0{32})[\da-f]{32})-((?!0{16})[\da-f]{16})-([\da-f]{2})(-.*)?$/.exec(header.trim()) ?? [];
  if (!traceId || !spanId || !flags || version === 'ff' || (version === '00' && rest)) return undefined;
  return { traceId, spanId, sampled: (Number.parseInt(flags, 16) & 1) === 1, remote: true };
}
