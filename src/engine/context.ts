import { createPricer, type Pricer } from '../atoms/cost/prices.js';
import type { FileAccess } from '../atoms/files/types.js';
import { ProviderHandle } from '../atoms/llm-providers/provider-handle.js';
import { declareProviders } from '../atoms/llm-providers/registry.js';
import type { ProviderDeclaration } from '../atoms/llm-providers/types.js';
import type { CustomFetch } from '../atoms/net/custom-fetch.js';
import { createHttpClient } from '../atoms/net/fetch.js';
import { createRedactor } from '../atoms/settings/redact.js';
import type { Settings } from '../atoms/settings/types.js';
import { createLogger } from '../atoms/shared/logger.js';
import type { RetrySettings } from '../atoms/shared/retry-settings.js';
import { Backlog } from '../atoms/store/backlog.js';
import { openBacklog, openStore } from '../atoms/store/open-store.js';
import { withReservations } from '../atoms/store/process-reservations.js';
import type { RunStore } from '../atoms/store/types.js';
import { startTracing } from '../atoms/tracing/tracing.js';
import { Budget } from './budget/budget.js';
import { EventBus } from './runs/event-bus.js';
import type { Run, RunContext } from './runs/run.js';
import { RunLog } from './runs/run-log.js';

/**
 * The services that a use case can access. Each entry point (MCP, CLI, HTTP, library) creates one, and may give a
 * request a copy with that caller's fields.
 */
export interface Context extends RunContext {
  providers: ProviderHandle[];
  pricer: Pricer;
  /** Carries the traffic of providers, and fetches the files that a prompt links to. */
  fetch: typeof fetch;
  /** Set in a dry run, in which no run can start and nothing may be written. */
  dryRun?: boolean;
  /** True in the executable, which can start a copy of itself for a background run. */
  canDetach?: boolean;
  /** True in a library client whose runs outlast its process, so that their steps are worth storing. */
  resumable?: boolean;
  /** Holds back a run that has started, before its models are asked. */
  waitForTurn?(run: Run): Promise<void>;
  /** Absent without `--daily-budget`. */
  budget?: Budget;
  /** Aborts the running calls, records them, and closes every connection. */
  close(): Promise<void>;
}

/** Options that an entry point can set in addition to the user's settings. */
export interface ContextOptions {
  /** Replaces the store that the settings specify. The caller is responsible for closing it. */
  store?: RunStore;
  /** Keeps runs in memory and only spend in the log, as `--no-history` does. */
  runsInMemory?: boolean;
  /** Additional providers. One that has the name of an existing provider replaces it. */
  providers?: ProviderDeclaration[];
  /** True if callers are remote, so that they may only access files under `--allow-dir`. */
  confined?: boolean;
  /** Only the executable may set this, because a detached run gets the settings and none of these options. */
  canDetach?: boolean;
  /** Replaces our own HTTP client. */
  fetch?: CustomFetch;
  /** Receives the log lines instead of stderr. */
  writeLog?(line: string): void;
}

/** Returns the context with one call's own `retries` and `timeout`. */
export function withRetrySettings(context: Context, own: RetrySettings): Context {
  if (own.retries === undefined && own.timeout === undefined) return context;
  const { retries = context.settings.retries, timeout = context.settings.timeout } = own;
  return { ...context, settings: { ...context.settings, retries, timeout } };
}

/** Creates the engine's context. Nothing is opened, loaded or sent until it is first used. */
export function createContext(settings: Settings, options: ContextOptions = {}): Context {
  const { cwd, userHome, home, allowDirs } = settings;
  const redact = createRedactor(settings);
  const log = createLogger(settings.logLevel, redact.message, options.writeLog);
  for (const warning of settings.warnings) log.warning(warning);
  const http = createHttpClient(settings);
  const customFetch = options.fetch;
  const send: typeof fetch = customFetch
    ? async (input, init) => (await import('../atoms/net/custom-fetch.js')).sendThrough(customFetch, input, init)
    : http.fetch;
  const gitEnv = Object.fromEntries(
    Object.entries(settings.variables)
      .filter(([name, { source }]) => /^(?:GIT_CONFIG_|XDG_CONFIG_HOME$)/.test(name) && source === 'the environment')
      .map(([name, { value }]) => [name, value]),
  );
  const files: FileAccess = { cwd, userHome, home, allowDirs, gitEnv, confined: options.confined ?? false };
  const declarations = [...declareProviders(settings), ...(options.providers ?? [])];
  const providers = [...new Map(declarations.map((each) => [each.name, each])).values()].map(
    (declaration) => new ProviderHandle(declaration, { settings, files, log, fetch: send }),
  );
  const storage = options.runsInMemory ? { ...settings, history: false } : settings;
  const opened = options.store ?? openStore(storage);
  const { dailyBudget } = settings;
  const store = dailyBudget === undefined ? opened : withReservations(opened);
  const runs = new RunLog<Run>(store, options.store ? new Backlog() : openBacklog(storage), log, redact);
  const budget =
    dailyBudget === undefined ? undefined : store.reservations && new Budget(dailyBudget, runs, store.reservations);
  const events = new EventBus(log);
  const tracing = startTracing(settings, redact, log);
  if (tracing) events.subscribe(tracing.add);
  const traceparent = tracing && settings.variables.TRACEPARENT?.value;

  /** Ends the runs first, so that they are recorded while the store is open. */
  async function shutDown(): Promise<void> {
    await runs.close();
    budget?.close();
    const own = options.store ? [] : [store];
    await Promise.allSettled([http, tracing, ...providers, ...own].map((part) => part?.close()));
  }

  let closing: Promise<void> | undefined;
  /** Shuts down once, however often it is called. */
  const close = () => (closing ??= shutDown());
  return {
    settings,
    log,
    redact,
    providers,
    runs,
    events,
    pricer: createPricer(settings),
    fetch: send,
    budget,
    files,
    traceparent,
    canDetach: options.canDetach,
    close,
  };
}
