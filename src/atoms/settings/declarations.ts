import type { Flag } from './types.js';
import {
  foldersType,
  folderType,
  hostsType,
  hostType,
  listType,
  logLevelType,
  modelType,
  numberType,
  pricesType,
  switchType,
  type ValueType,
} from './values.js';

/** A setting: its flag, and the variable that is named after the flag. */
export interface Setting<T> extends Flag {
  variable: string;
  type: ValueType<T>;
  /** True if the setting only chooses models, which makes it safe to read from the working folder's `.env`. */
  modelChoice?: boolean;
}

function setting<T>(declaration: Omit<Setting<T>, 'variable'>): Setting<T> {
  return { ...declaration, variable: `JUST_PROMPT_${declaration.name.toUpperCase().replaceAll('-', '_')}` };
}

/** Declares a setting that has a value even when nobody gives one. */
function settingWithDefault<T>(declaration: Omit<Setting<T>, 'variable'>, fallback: T): Setting<T> & { fallback: T } {
  return { ...setting(declaration), default: String(fallback), fallback };
}

/** Declares a switch, which is off unless given. */
function toggle(name: string, help: string): Setting<boolean> & { fallback: boolean } {
  return { ...setting({ name, type: switchType, help }), fallback: false };
}

// A timer of more than 2^31 ms fires at once.
const MAX_SECONDS = 2_000_000;

/** Every setting that has a flag, in the order of the help. */
export const SETTINGS = {
  defaultModels: setting({
    name: 'default-models',
    value: 'MODELS',
    multiple: true,
    type: listType,
    default: 'auto',
    modelChoice: true,
    help: 'Comma list of the models to ask when a request names none',
  }),
  weakModel: setting({
    name: 'weak-model',
    value: 'MODEL',
    type: modelType,
    default: 'o:gpt-4o-mini, else another ready model',
    modelChoice: true,
    help: 'The model that corrects wrong model names',
  }),
  exclude: setting({
    name: 'exclude',
    value: 'PROVIDERS',
    multiple: true,
    type: listType,
    modelChoice: true,
    help: 'Comma list of the providers that auto, all and best skip',
  }),
  noCorrect: toggle('no-correct', 'Never correct a model name'),
  wait: settingWithDefault(
    {
      name: 'wait',
      value: 'SECONDS',
      type: numberType('a number of seconds', 0, MAX_SECONDS, 'decimal'),
      help: 'How long an MCP call waits before it returns the answers so far; 0 waits for all',
    },
    50,
  ),
  timeout: settingWithDefault(
    {
      name: 'timeout',
      value: 'SECONDS',
      type: numberType('a number of seconds', 0.001, MAX_SECONDS, 'decimal'),
      help: 'Fail a call when the model sends nothing for this long',
    },
    600,
  ),
  retries: settingWithDefault(
    {
      name: 'retries',
      value: 'N',
      type: numberType('a whole number', 0, 100, 'whole'),
      help: 'How many times to retry after a rate limit, server error, network error or empty answer',
    },
    2,
  ),
  concurrency: setting({
    name: 'concurrency',
    value: 'N',
    type: numberType('a whole number', 1, 100_000, 'whole'),
    default: '64, fewer for local engines',
    help: 'The maximum number of simultaneous calls to each provider',
  }),
  maxResultChars: settingWithDefault(
    {
      name: 'max-result-chars',
      value: 'N',
      type: numberType('a whole number', 1, 1_000_000_000, 'whole'),
      help: "The most characters in an MCP result's text; if set, it replaces the client's own limits",
    },
    36_000,
  ),
  dailyBudget: setting({
    name: 'daily-budget',
    value: 'USD',
    type: numberType('an amount of US dollars', 0, 1_000_000_000, 'decimal'),
    help: 'A cap on spend, in US dollars a day',
  }),
  prices: setting({
    name: 'prices',
    value: 'PRICES',
    multiple: true,
    type: pricesType,
    help: 'Comma list of provider:model=INPUT/OUTPUT[/CACHED], in US dollars per million tokens',
  }),
  allowDirs: setting({
    name: 'allow-dir',
    value: 'DIR',
    multiple: true,
    type: foldersType,
    help: 'Read and write files only in this folder; repeatable',
  }),
  overwrite: toggle('overwrite', 'Replace answer files that exist'),
  sendSecrets: toggle('send-secrets', 'Send keys, tokens and passwords as they are, unmasked'),
  noHistory: toggle('no-history', 'Keep no prompt or answer on disk; spend is still counted'),
  prompts: setting({
    name: 'prompts',
    value: 'DIR',
    type: folderType,
    help: "Serve each of this folder's .prompt files as an MCP tool and an MCP prompt",
  }),
  modelsDir: setting({
    name: 'models-dir',
    value: 'DIR',
    type: folderType,
    default: 'models in the state folder',
    help: 'Where local: looks for GGUF files',
  }),
  trustDotenv: toggle('trust-dotenv', "Take every setting from the working folder's .env"),
  logLevel: settingWithDefault(
    { name: 'log-level', value: 'LEVEL', type: logLevelType, help: 'debug, info, warning, error or critical' },
    'info',
  ),
  showProviders: toggle('show-providers', 'Print which providers are ready, and exit'),
};

/** The settings of `just-prompt http`. */
export const HTTP_SETTINGS = {
  host: settingWithDefault(
    {
      name: 'host',
      value: 'HOST',
      type: hostType,
      help: 'The address to listen on; any but loopback requires JUST_PROMPT_TOKENS',
    },
    '127.0.0.1',
  ),
  port: settingWithDefault(
    {
      name: 'port',
      value: 'PORT',
      type: numberType('a port', 0, 65_535, 'whole'),
      help: 'The port; 0 takes a free one',
    },
    8787,
  ),
  allowHosts: setting({
    name: 'allow-host',
    value: 'NAME',
    multiple: true,
    type: hostsType,
    help: 'A host name that clients may use for this server, besides localhost; repeatable',
  }),
};

/** The variable that lists the HTTP server's callers. It has no flag, since other users can see a command line. */
export const TOKENS_VARIABLE = 'JUST_PROMPT_TOKENS';

/** The variable that names the state folder. */
export const HOME_VARIABLE = 'JUST_PROMPT_HOME';

/** The variable that names a PostgreSQL database. It has no flag, since other users can see a command line. */
export const DATABASE_VARIABLE = 'JUST_PROMPT_DATABASE_URL';

/** How the variable of an alias begins. */
export const ALIAS_PREFIX = 'JUST_PROMPT_ALIAS_';

/** The variables that have no flag, as the help shows them. */
export const VARIABLES = [
  { name: '<PROVIDER>_API_KEY', help: 'The key of OPENAI, ANTHROPIC, GEMINI, GROQ or DEEPSEEK' },
  { name: '<PROVIDER>_BASE_URL', help: "Send that provider's requests to this address instead" },
  { name: 'OLLAMA_HOST', help: 'Where Ollama listens' },
  { name: 'JUST_PROMPT_PROVIDER_<NAME>_URL', help: 'Any OpenAI-compatible endpoint, as the provider <name>' },
  { name: 'JUST_PROMPT_PROVIDER_<NAME>_KEY', help: "That endpoint's key" },
  { name: 'JUST_PROMPT_CLAUDE_CODE_PATH', help: 'The claude program, if it is not found by itself' },
  { name: 'JUST_PROMPT_CODEX_PATH', help: 'The codex program, if it is not found by itself' },
  { name: `${ALIAS_PREFIX}<NAME>`, help: 'Comma list of the models that <name> stands for' },
  { name: DATABASE_VARIABLE, help: 'A postgres:// URL: keep the run log there, not in SQLite' },
  { name: TOKENS_VARIABLE, help: 'Comma list of name:secret pairs that may call just-prompt http' },
  { name: HOME_VARIABLE, help: 'The state folder (default: ~/.just-prompt)' },
];
