import type { Provider, ProviderDeclaration, ProviderEvent } from '../../atoms/llm-providers/types.js';
import { SETTINGS } from '../../atoms/settings/declarations.js';
import { loadSettings } from '../../atoms/settings/load.js';
import type { FlagValues, Price, Settings } from '../../atoms/settings/types.js';
import { checkValue } from '../../atoms/shared/check-fields.js';
import { JustPromptError } from '../../atoms/shared/errors.js';
import type { LogLevel } from '../../atoms/shared/logger.js';
import type { RunStore } from '../../atoms/store/types.js';
import type { ModelSettings } from '../../molecules/llm-function/definition.js';

/** The executable's flags, in camelCase. Each beats its variable. */
interface ClientSettings {
  defaultModels?: string[];
  weakModel?: string;
  exclude?: string[];
  noCorrect?: boolean;
  /** Seconds of silence after which a model's call fails. */
  timeout?: number;
  retries?: number;
  /** Calls at once per provider. */
  concurrency?: number;
  /** US dollars a day. */
  dailyBudget?: number;
  /** By `provider:model`, with the long prefix. */
  prices?: Record<string, Price>;
  allowDirs?: string[];
  overwrite?: boolean;
  noHistory?: boolean;
  /** For `serve`: a folder of `.prompt` files. */
  prompts?: string;
  /** For `serve`: seconds after which a call returns what it has. */
  wait?: number;
  /** For `serve`: the size of a result's text. */
  maxResultChars?: number;
  modelsDir?: string;
  trustDotenv?: boolean;
  /** For a client, `warning` by default. */
  logLevel?: LogLevel;
}

/** A provider of one's own. It gets retries, failover, limits and the run log like any other. */
export interface CustomProvider extends Pick<Provider, 'prompt' | 'close'>, Partial<Pick<Provider, 'listModels'>> {
  /** The prefix of its model strings. A built-in provider of that name gives way. */
  name: string;
  short?: string;
  /** Calls at once; 64 by default. */
  concurrency?: number;
}

/** What the engine is set up with. */
export interface EngineOptions {
  /** In place of `process.env`: keys, addresses and `JUST_PROMPT_…` variables. */
  env?: Record<string, string | undefined>;
  /** Where relative paths start, and where `.env` is looked for. */
  cwd?: string;
  settings?: ClientSettings;
  providers?: CustomProvider[];
}

/** What a client is made with. */
export interface ClientOptions extends EngineOptions {
  /** Where runs are kept: in `memory` (the default), in the log that is `shared` with the server and the CLI, or in one's own store. */
  store?: 'memory' | 'shared' | RunStore;
  /** For every LLM function of the client. */
  defaults?: ModelSettings;
}

/** Settings as flags, so that they are checked as the executable's are. */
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

/** Reads the settings. The environment and the working folder are taken as they are now. */
export async function settingsOf({ env, cwd, settings = {} }: EngineOptions): Promise<Settings> {
  return loadSettings({ env, cwd, flags: toFlags(settings) });
}

/** A provider's events, as long as they are events. Anything else would pass for a reply that was cut. */
async function* checkedReply(name: string, reply: AsyncIterable<ProviderEvent>): AsyncGenerator<ProviderEvent> {
  const advice =
    "write it as async *prompt(), and yield { type: 'text', text }, then { type: 'finish', reason: 'stop', raw: 'stop' }.";
  // An async function's own failure says more, and must not go unhandled.
  if (!(await reply)?.[Symbol.asyncIterator])
    throw new JustPromptError('invalid_input', `The provider ${name} gave no events: ${advice}`);
  for await (const event of await reply) {
    if (!event?.type || ((event.type === 'text' || event.type === 'reasoning') && typeof event.text !== 'string')) {
      throw new JustPromptError('invalid_input', `The provider ${name} gave something that is no event: ${advice}`);
    }
    yield event;
  }
}

/** A program's providers as the engine declares them. */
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
