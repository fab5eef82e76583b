import { SETTINGS } from '../../atoms/settings/declarations.js';
import { checkFields, checkValue } from '../../atoms/shared/check-fields.js';
import { JustPromptError, messageOf } from '../../atoms/shared/errors.js';
import { createMemoryStore } from '../../atoms/store/memory-store.js';
import { type Context, createContext } from '../../engine/context.js';
import type { RunHooks } from '../../engine/runs/run.js';
import type { ModelSettings } from '../../molecules/llm-function/definition.js';
import { Threads } from '../../molecules/llm-function/thread.js';
import { FIELDS } from './fields.js';
import { type ClientOptions, declarationsOf, settingsOf } from './options.js';

/** Removes secrets from an error. A `JustPromptError` also loses its cause, which may hold a provider's whole reply. */
function redacted(error: unknown, { redact }: Context): unknown {
  const message = redact.message(messageOf(error));
  if (!(error instanceof JustPromptError))
    return message === messageOf(error) ? error : new JustPromptError('internal', message);
  if (message === error.message && error.cause === undefined) return error;
  return new JustPromptError(error.kind, message, { retryAfterMs: error.retryAfterMs, run: error.run });
}

/** The events that each listener has had. One that is given to a run and to a run nested in it must hear each once. */
const heardBy = new WeakMap<object, WeakSet<object>>();

/** Owns a client's context. Every method of the client goes through it. */
export class Engine {
  readonly context: Promise<Context>;
  readonly defaults: ModelSettings;
  readonly threads = new Threads();
  /** Cleanup functions that run when the client closes. */
  readonly closers = new Set<() => Promise<unknown>>();
  private closing?: Promise<void>;

  /** Starts loading the settings. If they are invalid, the first call reports it. */
  constructor(options: ClientOptions) {
    const { store = 'memory', defaults = {}, fetch } = options;
    if (typeof store === 'string' && !['memory', 'shared'].includes(store)) {
      throw new JustPromptError(
        'invalid_input',
        `store is "${store}": give "memory", "shared" or a store of your own.`,
      );
    }
    const providers = declarationsOf(options);
    this.defaults = checkFields('defaults', defaults, FIELDS.defaults);
    this.context = settingsOf(options).then((settings) => {
      // A library should keep the host program's stderr quiet, so the default level is `warning`.
      if (!options.settings?.logLevel && !settings.variables[SETTINGS.logLevel.variable]) settings.logLevel = 'warning';
      // A budget must outlast the process, so its spend goes to the log even when the runs don't.
      if (store === 'memory' && settings.dailyBudget !== undefined)
        return createContext(settings, { providers, fetch, runsInMemory: true });
      const context = createContext(settings, {
        providers,
        fetch,
        store: store === 'shared' ? undefined : store === 'memory' ? createMemoryStore() : store,
      });
      return { ...context, resumable: store === 'shared' ? settings.history : store !== 'memory' };
    });
    this.context.catch(() => {});
  }

  /** Runs a function with the context, and redacts secrets from any error that it throws. */
  async use<Result>(work: (context: Context) => Promise<Result>): Promise<Result> {
    if (this.closing) throw new JustPromptError('cancelled', 'The client has been closed: make a new one.');
    const context = await this.context;
    try {
      return await work(context);
    } catch (error) {
      throw redacted(error, context);
    }
  }

  /** Calls a user's listener. If it throws or rejects, the error is only logged. */
  async callListener(name: string, listener: () => unknown): Promise<void> {
    try {
      await listener();
    } catch (error) {
      (await this.context.catch(() => undefined))?.log.warning(`${name} failed: ${messageOf(error)}`);
    }
  }

  /** Wraps a request's `onEvent` so that it gets copies of the events and can't affect the run. */
  withSafeHooks<Request extends RunHooks>(request: Request): Request {
    const { signal, onEvent } = request;
    if (signal) checkValue('signal', signal, 'signal');
    if (!onEvent) return request;
    const heard = heardBy.get(onEvent) ?? new WeakSet();
    heardBy.set(onEvent, heard);
    return {
      ...request,
      onEvent: (event) => {
        if (heard.has(event)) return;
        heard.add(event);
        void this.callListener('onEvent', () => onEvent(structuredClone(event)));
      },
    } satisfies RunHooks;
  }

  /** Aborts and records the running calls, and releases all resources. */
  close(): Promise<void> {
    this.closing ??= this.context.then(
      async (context) => {
        await context.runs.close();
        await Promise.allSettled([...this.closers].map((close) => close()));
        await context.close();
      },
      () => {},
    );
    return this.closing;
  }
}
