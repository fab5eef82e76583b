import type { Provider, ProviderDeclaration, ProviderEvent } from '../../atoms/llm-providers/types.js';
import { SETTINGS } from '../../atoms/settings/declarations.js';
import { loadSettings } from '../../atoms/settings/load.js';
import type { FlagValues, Price, Settings } from '../../atoms/settings/types.js';
import { checkValue } from '../../atoms/shared/check-fields.js';
import { JustPromptError } from '../../atoms/shared/errors.js';
import type { LogLevel } from '../../atoms/shared/logger.js';
import type { RunStore } from '../../atoms/store/types.js';
import type { ModelSettings } from '../../molecules/llm-function/definition.js';

/** The command-line settings, in camelCase. Each overrides its environment variable. */
interface ClientSettings {
  defaultModels?: string[];
  weakModel?: string;
  exclude?: string[];
  noCorrect?: boolean;
  /** Seconds of silence after which a model's call fails. */
  timeout?: number;
  retries?: number;
  /** The maximum number of concurrent calls per provider. */
  concurrency?: number;
  /** The daily spending limit in US dollars. */
  dailyBudget?: number;
  /** Prices keyed by `provider:model`, using the provider's long name. */
  prices?: Record<string, Price>;
  allowDirs?: string[];
  overwrite?: boolean;
  noHistory?: boolean;
  /** For `serve`: a folder of `.prompt` files. */
  prompts?: string;
  /** For `serve`: seconds after which a call returns the answers that it has so far. */
  wait?: number;
  /** For `serve`: the maximum length of a result's text. */
  maxResultChars?: number;
  /** For `serve`: send secrets unmasked. A client masks only with `maskSecrets`. */
  sendSecrets?: boolean;
  modelsDir?: string;
  trustDotenv?: boolean;
  /** A client defaults to `warning`. */
  logLevel?: LogLevel;
}

/**
 * A provider that you implement. It gets retries, fallback, limits and the run log like a built-in one.
 *
 * @example
 * ```ts
 * const fixed: CustomProvider = {
 *   name: 'fixed',
 *   async *prompt() {
 *     yield { type: 'text', text: 'Hello' };
 *     yield { type: 'finish', reason: 'stop', raw: 'stop' };
 *   },
 * };
 * const client = createClient({ providers: [fixed] });
 * ```
 */
export interface CustomProvider extends Pick<Provider, 'prompt' | 'close'>, Partial<Pick<Provider, 'listModels'>> {
  /** The prefix of its model strings. It replaces a built-in provider of the same name. */
  name: string;
  short?: string;
  /** The maximum number of concurrent calls. The default is 64. */
  concurrency?: number;
}

/** The options that `createClient` and `serve` share. */
export interface EngineOptions {
  /** Used instead of `process.env` for API keys, base URLs and `JUST_PROMPT_…` variables. */
  env?: Record<string, string | undefined>;
  /** The folder that relative paths are resolved against, and where `.env` is looked for. */
  cwd?: string;
  settings?: ClientSettings;
  providers?: CustomProvider[];
}

/**
 * The options of `createClient`.
 *
 * @example
 * ```ts
 * const options: ClientOptions = { store: 'shared', settings: { dailyBudget: 5 } };
 * const client = createClient(options);
 * ```
 */
export interface ClientOptions extends EngineOptions {
  /**
   * Where runs are kept: in `memory` (the default), in the log that is `shared` with the server and the CLI, or in your
   * own store. With `memory` and a `dailyBudget`, spend still goes to the shared log.
   */
  store?: 'memory' | 'shared' | RunStore;
  /** Default model settings for every LLM function of this client. */
  defaults?: ModelSettings;
  /** Replace keys, tokens and passwords in all that is sent by `[masked KIND]`. The default is false. */
  maskSecrets?: boolean;
  /** Sends all requests to providers, and fetches linked images. Proxy variables are then left to it. */
  fetch?: (url: string, init: RequestInit) => Promise<Response>;
}

/** Converts settings to flags, so that they get the same validation as the command line. */
function toFlags({ prices, ...others }: ClientSettings): FlagValues {
  const rates = Object.entries(prices ?? {}).map(
    ([model, { input, output, cachedInput }]) => `${model}=${[input, output, cachedInput ?? []].flat().join('/')}`,
  );
  const flags: FlagValues = { [SETTINGS.prices.name]: rates };
  for (const [name, value] of Object.entries(others)) {
    if (!Object.hasOwn(SETTINGS, name)) {
      throw new JustPromptError(
        'invalid_input',
        `There is no setting "${name}". Use one of: ${Object.keys(SETTINGS).join(', ')}.`,
      );
    }
    if (value !== undefined) flags[SETTINGS[name as keyof typeof SETTINGS].name] = [value].flat().map(String);
  }
  return flags;
}

/** Loads the settings, using the environment and working folder as they are at this moment. */
export async function settingsOf({ env, cwd, settings = {}, maskSecrets }: ClientOptions): Promise<Settings> {
  const loaded = await loadSettings({ env, cwd, flags: toFlags(settings) });
  return { ...loaded, maskSecrets: maskSecrets ?? loaded.maskSecrets };
}

/** Validates a custom provider's events. Without this check, invalid output would look like a truncated reply. */
async function* checkedReply(name: string, reply: AsyncIterable<ProviderEvent>): AsyncGenerator<ProviderEvent> {
  const advice =
    "write it as async *prompt(), and yield { type: 'text', text }, then { type: 'finish', reason: 'stop', raw: 'stop' }.";
  // If `prompt` is a plain async function, awaiting it surfaces its own, clearer error and avoids an unhandled
  // rejection.
  if (!(await reply)?.[Symbol.asyncIterator])
    throw new JustPromptError('invalid_input', `The provider ${name} gave no events: ${advice}`);
  for await (const event of await reply) {
    if (!event?.type || ((event.type === 'text' || event.type === 'reasoning') && typeof event.text !== 'string')) {
      throw new JustPromptError('invalid_input', `The provider ${name} gave something that is no event: ${advice}`);
    }
    yield event;
  }
}

/** Converts custom providers to the engine's provider declarations. */
export function declarationsOf({ providers = [] }: EngineOptions): ProviderDeclaration[] {
  return providers.map((provider) => {
    const { name, short, concurrency } = provider;
    if (![name, short ?? name].every((each) => typeof each === 'string' && /^[a-z][\w-]*$/i.test(each))) {
      throw new JustPromptError('invalid_input', `A provider is named "${name}": use letters, digits, _ and -.`);
    }
    checkValue(`prompt of the provider ${name}`, provider.prompt, 'function');
    const loaded: Provider = {
      prompt: (request, signal) => checkedReply(name, provider.prompt(request, signal)),
      listModels: async (signal) => (await provider.listModels?.(signal)) ?? [],
      close: async () => provider.close?.(),
    };
    return { name: name.toLowerCase(), short: short?.toLowerCase(), concurrency, load: async () => loaded };
  });
}
