import type { Redactor } from '../settings/redact.js';
import type { Settings } from '../settings/types.js';
import type { RunEvent } from '../shared/events.js';
import type { Logger } from '../shared/logger.js';
import { SpanDeriver } from './derive-spans.js';
import { createExporter } from './exporter.js';
import { readTracingOptions } from './options.js';

/** Exports runs as OpenTelemetry spans. A tracing error never fails a run. */
export interface Tracing {
  add(event: RunEvent): void;
  /** Sends the last spans. */
  close(): Promise<void>;
}

/** Connects run events to the exporter. Throws if an OpenTelemetry variable is invalid. */
export function createTracer(settings: Settings, redactor: Redactor, log: Logger): Tracing {
  const options = readTracingOptions(settings);
  const exporter = createExporter(options, settings, redactor, log);
  const deriver = new SpanDeriver(exporter.add, options.content ? redactor : undefined);
  return {
    add: (event) => deriver.add(event),
    close() {
      deriver.interrupt(Date.now());
      return exporter.close();
    },
  };
}
