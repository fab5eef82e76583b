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

/** An error that holds no secret. Ours lose their cause, which may be a provider's whole reply. */
function redacted(error: unknown, { redact }: Context): unknown {
  const message = redact.message(messageOf(error));
  if (!(error instanceof JustPromptError))
    return message === messageOf(error) ? error : new JustPromptError('internal', message);
  if (message === error.message && error.cause === undefined) return error;
  return new JustPromptError(error.kind, message, { retryAfterMs: error.retryAfterMs, run: error.run });
}

/** One client's context, which every one of its methods goes through. */
export class Engine {
  readonly context: Promise<Context>;
  readonly defaults: ModelSettings;
  readonly threads = new Threads();
  /** What must be closed with the client. */
  readonly closers = new Set<() => Promise<unknown>>();
  private closing?: Promise<void>;

  /** Begins to read the settings; a fault in them is reported by the first call. */
  constructor(options: ClientOptions) {
    const { store = 'memory', defaults = {} } = options;
    if (typeof store === 'string' && !['memory', 'shared'].includes(store)) {
      throw new JustPromptError(
        'invalid_input',
        `store is "${store}": give "memory", "shared" or a store of your own.`,
      );
    }
    const providers = declarationsOf(options);
    this.defaults = checkFields('defaults', defaults, FIELDS.defaults);
    this.context = settingsOf(options).then((settings) => {
      // A program's stderr is its own.
      if (!options.settings?.logLevel && !settings.variables[SETTINGS.logLevel.variable]) settings.logLevel = 'warning';
      return createContext(settings, {
        providers,
        store: store === 'shared' ? undefined : store === 'memory' ? createMemoryStore() : store,
      });
    });
    this.context.catch(() => {});
  }

  /** Does some work on the context. What it throws reaches the caller without secrets. */
  async use<Result>(work: (context: Context) => Promise<Result>): Promise<Result> {
    if (this.closing) throw new JustPromptError('cancelled', 'The client has been closed: make a new one.');
    const context = await this.context;
    try {
      return await work(context);
    } catch (error) {
      throw redacted(error, context);
    }
  }

  /** Calls a program's listener, whose failure, now or later, is only logged. */
  async tell(name: string, listener: () => unknown): Promise<void> {
    try {
      await listener();
    } catch (error) {
      (await this.context.catch(() => undefined))?.log.warning(`${name} failed: ${messageOf(error)}`);
    }
  }

  /** A request whose `onEvent` gets copies, and so can't harm the run. */
  hooked<Request extends RunHooks>(request: Request): Request {
    const { signal, onEvent } = request;
    if (signal) checkValue('signal', signal, 'signal');
    if (!onEvent) return request;
    return {
      ...request,
      onEvent: (event) => void this.tell('onEvent', () => onEvent(structuredClone(event))),
    } satisfies RunHooks;
  }

  /** Aborts and records the calls under way, and frees everything. */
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
