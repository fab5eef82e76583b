import { JsonTraceSerializer, ProtobufTraceSerializer } from '@opentelemetry/otlp-transformer';
import manifest from '../../../package.json' with { type: 'json' };
import type { TracingOptions } from './options.js';
import type { Attributes, Parent, Span } from './span.js';

/** A span as OpenTelemetry's serialisers take it. */
type ReadableSpan = Parameters<typeof JsonTraceSerializer.serializeRequest>[0][number];

// The numbers of SpanKind and SpanStatusCode.
const KIND = { internal: 0, client: 2 };
const STATUS = { unset: 0, error: 2 };

function toHrTime(ms: number): [number, number] {
  return [Math.floor(ms / 1000), Math.floor((ms % 1000) * 1e6)];
}

function contextOf({ traceId, spanId, remote }: Parent) {
  return { traceId, spanId, traceFlags: 1, isRemote: remote };
}

/** Encodes spans as the body of an OTLP request. Every text in it passes through `redact`. */
export function encodeSpans(spans: Span[], options: TracingOptions, redact: (text: string) => string): Uint8Array {
  /** Removes secrets, and also lone surrogates, which would make the collector reject the request. */
  const clean = (text: string) => Buffer.from(redact(text)).toString();
  /** Drops undefined attributes, and cleans the strings. */
  const cleanAttributes = (attributes: Attributes) =>
    Object.fromEntries(
      Object.entries(attributes)
        .filter(([, value]) => value !== undefined)
        .map(([name, value]) => [name, typeof value === 'string' ? clean(value) : value]),
    );
  const attributes = cleanAttributes({ 'service.version': manifest.version, ...options.resource });
  const resource: ReadableSpan['resource'] = {
    attributes,
    merge: () => resource,
    getRawAttributes: () => Object.entries(attributes),
  };
  const instrumentationScope = { name: manifest.name, version: manifest.version };
  const readable = spans.map(
    (span): ReadableSpan => ({
      name: clean(span.name),
      kind: span.client ? KIND.client : KIND.internal,
      spanContext: () => contextOf(span),
      parentSpanContext: span.parent && contextOf(span.parent),
      startTime: toHrTime(span.start),
      endTime: toHrTime(span.end),
      duration: toHrTime(span.end - span.start),
      ended: true,
      status: span.error ? { code: STATUS.error, message: clean(span.error) } : { code: STATUS.unset },
      attributes: cleanAttributes(span.attributes),
      events: span.events.map((event) => ({
        ...event,
        time: toHrTime(event.time),
        attributes: cleanAttributes(event.attributes),
      })),
      links: [],
      resource,
      instrumentationScope,
      droppedAttributesCount: 0,
      droppedEventsCount: 0,
      droppedLinksCount: 0,
    }),
  );
  return (options.json ? JsonTraceSerializer : ProtobufTraceSerializer).serializeRequest(readable) ?? new Uint8Array();
}
