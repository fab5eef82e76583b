import type { Redactor } from '../settings/redact.js';
import type { Settings } from '../settings/types.js';
import { messageOf } from '../shared/errors.js';
import type { Logger } from '../shared/logger.js';
import type { Tracing } from './tracer.js';

/** Whether the variables name a collector, and don't turn traces off. */
function isTracingEnabled({ variables }: Settings): boolean {
  if (!variables.OTEL_EXPORTER_OTLP_ENDPOINT && !variables.OTEL_EXPORTER_OTLP_TRACES_ENDPOINT) return false;
  const { OTEL_SDK_DISABLED: disabled, OTEL_TRACES_EXPORTER: exporter } = variables;
  return !/true/i.test(disabled?.value ?? '') && /otlp/i.test(exporter?.value ?? 'otlp');
}

/** Starts tracing if the settings enable it. The tracing code is loaded on the first event. */
export function startTracing(settings: Settings, redactor: Redactor, log: Logger): Tracing | undefined {
  if (!isTracingEnabled(settings)) return undefined;
  let loading: Promise<Tracing | undefined> | undefined;
  const disableTracing = (error: unknown) => void log.warning(`Tracing is off: ${messageOf(error)}.`);
  return {
    /** Forwards an event. Callbacks on one promise run in order, so the events keep their order. */
    add(event) {
      loading ??= import('./tracer.js')
        .then((code) => code.createTracer(settings, redactor, log))
        .catch(disableTracing);
      loading
        .then((tracer) => tracer?.add(event))
        .catch((error) => log.warning(`A span was lost: ${messageOf(error)}`));
    },
    close: async () => (await loading)?.close(),
  };
}
