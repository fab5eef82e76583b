import { createPricer, type Pricer } from '../atoms/cost/prices.js';
import type { FileAccess } from '../atoms/files/types.js';
import { ProviderHandle } from '../atoms/llm-providers/provider-handle.js';
import { declareProviders } from '../atoms/llm-providers/registry.js';
import type { ProviderDeclaration } from '../atoms/llm-providers/types.js';
import { createHttpClient } from '../atoms/net/fetch.js';
import { createRedactor } from '../atoms/settings/redact.js';
import type { Settings } from '../atoms/settings/types.js';
import { createLogger } from '../atoms/shared/logger.js';
import { openStore } from '../atoms/store/open-store.js';
import type { RunStore } from '../atoms/store/types.js';
import { startTracing } from '../atoms/tracing/tracing.js';
import { EventBus } from './runs/event-bus.js';
import type { Run, RunContext } from './runs/run.js';
import { RunLog } from './runs/run-log.js';

/** All that a use case may touch. A door makes one, and may hand a request a copy with its own caller's fields. */
export interface Context extends RunContext {
  providers: ProviderHandle[];
  pricer: Pricer;
  /** Aborts and records the calls under way, and frees every connection. */
  close(): Promise<void>;
}

/** What a door may choose besides the settings. */
export interface ContextOptions {
  /** In place of the store that the settings ask for. Whoever passes it closes it. */
  store?: RunStore;
  /** Further providers; one with a known name takes that one's place. */
  providers?: ProviderDeclaration[];
  /** True where callers are remote, and may touch no file outside `--allow-dir`. */
  confined?: boolean;
  /** Gets the log's lines in place of stderr. */
  writeLog?(line: string): void;
}

/** Sets the engine up. Nothing is opened, loaded or sent before its first use. */
export function createContext(settings: Settings, options: ContextOptions = {}): Context {
  const { cwd, userHome, home, allowDirs } = settings;
  const redact = createRedactor(settings);
  const log = createLogger(settings.logLevel, redact.message, options.writeLog);
  for (const warning of settings.warnings) log.warning(warning);
  const http = createHttpClient(settings);
  const files: FileAccess = { cwd, userHome, home, allowDirs, confined: options.confined ?? false };
  const declarations = [...declareProviders(settings), ...(options.providers ?? [])];
  const providers = [...new Map(declarations.map((each) => [each.name, each])).values()].map(
    (declaration) => new ProviderHandle(declaration, { settings, files, log, fetch: http.fetch }),
  );
  const store = options.store ?? openStore(settings);
  const runs = new RunLog<Run>(store, log, redact);
  const events = new EventBus(log);
  const tracing = startTracing(settings, redact, log);
  if (tracing) events.subscribe(tracing.add);
  const traceparent = tracing && settings.variables.TRACEPARENT?.value;

  /** Ends the runs first, so that they are recorded while the store is open. */
  async function shutDown(): Promise<void> {
    await runs.close();
    const own = options.store ? [] : [store];
    await Promise.allSettled([http, tracing, ...providers, ...own].map((part) => part?.close()));
  }

  let closing: Promise<void> | undefined;
  /** Shuts down once, however often it is called. */
  const close = () => (closing ??= shutDown());
  return { settings, log, redact, providers, runs, events, pricer: createPricer(settings), files, traceparent, close };
}
