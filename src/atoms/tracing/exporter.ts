import { setTimeout as sleep } from 'node:timers/promises';
import { createHttpClient } from '../net/fetch.js';
import type { Redactor } from '../settings/redact.js';
import type { Settings } from '../settings/types.js';
import { messageOf } from '../shared/errors.js';
import type { Logger } from '../shared/logger.js';
import { encodeSpans } from './encode.js';
import type { TracingOptions } from './options.js';
import type { Span } from './span.js';

const MAX_QUEUED_SPANS = 4096;
const BATCH_DELAY_MS = 200;
const REQUEST_TIMEOUT_MS = 10_000;

// The server must exit within two seconds after its client disconnects.
const CLOSE_TIMEOUT_MS = 1000;

/** The HTTP statuses that OTLP allows us to retry. */
const RETRYABLE_STATUSES = [429, 502, 503, 504];

/** Sends spans in batches. It never throws, and never blocks a run. */
export interface Exporter {
  add(span: Span): void;
  /** Sends the queued spans, and waits at most one second for that. */
  close(): Promise<void>;
}

/**
 * Creates the exporter. We don't use OpenTelemetry's own, because it reads the process's environment and ignores
 * proxies.
 */
export function createExporter(options: TracingOptions, settings: Settings, redactor: Redactor, log: Logger): Exporter {
  // The exporter has its own HTTP client, so that it can send the last spans while provider connections are being
  // closed.
  const http = createHttpClient(settings);
  const closing = new AbortController();
  const queue: Span[] = [];
  let sending: Promise<void> | undefined;
  let failing = false;

  /** Waits, unless the exporter is being closed. */
  const pause = (ms: number) => sleep(ms, undefined, { signal: closing.signal }).catch(() => {});

  /** Warns once, and then not again until a batch has been delivered. */
  function warnOfLostSpans(cause: string): void {
    const place = new URL(options.url).host;
    if (!failing) log.warning(`Spans for ${place} were lost (${cause}): check the collector and the OTEL_ variables.`);
    failing = true;
  }

  /** Sends one request, and discards the response body. */
  async function post(body: Uint8Array): Promise<Response> {
    const signal = AbortSignal.timeout(REQUEST_TIMEOUT_MS);
    const response = await http.fetch(options.url, { method: 'POST', headers: options.headers, body, signal });
    for await (const _ of response.body ?? []);
    return response;
  }

  /** Sends a batch, and retries once if the collector is busy. */
  async function send(spans: Span[]): Promise<void> {
    const body = encodeSpans(spans, options, redactor.content);
    let response = await post(body);
    if (RETRYABLE_STATUSES.includes(response.status) && !closing.signal.aborted) {
      await pause(Math.min(Number(response.headers.get('retry-after')) * 1000 || 1000, REQUEST_TIMEOUT_MS));
      response = await post(body);
    }
    if (!response.ok) throw new Error(`HTTP ${response.status}`);
    failing = false;
  }

  /** Sends batches until the queue is empty. */
  async function drain(): Promise<void> {
    await pause(BATCH_DELAY_MS);
    while (queue.length > 0) {
      await send(queue.splice(0, options.content ? 32 : 512)).catch((error) =>
        warnOfLostSpans(messageOf(error.cause ?? error)),
      );
    }
    sending = undefined;
  }

  return {
    add(span) {
      if (queue.length >= MAX_QUEUED_SPANS) return warnOfLostSpans('it is too slow');
      queue.push(span);
      sending ??= drain();
    },
    async close() {
      closing.abort();
      await Promise.race([sending, sleep(CLOSE_TIMEOUT_MS, undefined, { ref: false })]);
      if (sending) warnOfLostSpans('it did not answer before the exit');
      queue.length = 0;
      await http.close();
    },
  };
}
