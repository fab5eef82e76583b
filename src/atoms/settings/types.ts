import type { LogLevel } from '../shared/logger.js';

/** A variable's value, and where it was found. */
export interface Variable {
  value: string;
  /** `the environment`, or the path of a `.env` file. */
  source: string;
}

/** US dollars per million tokens. */
export interface Price {
  input: number;
  output: number;
  cachedInput?: number;
  cacheWrite?: number;
}

/** Everything that flags, the environment and `.env` files decide, read once and passed down. */
export interface Settings {
  /** The state folder, absolute. */
  home: string;
  /** The working folder, absolute. */
  cwd: string;
  /** The user's home folder, for `~`. */
  userHome: string;
  /** Where `local:` looks for GGUF files, absolute. */
  modelsDir: string;
  /** The folder whose `.prompt` files are served over MCP, absolute. */
  promptsDir?: string;
  logLevel: LogLevel;
  defaultModels: string[];
  weakModel?: string;
  /** Model strings by alias; the names are in lower case. */
  aliases: Record<string, string[]>;
  /** Providers that `auto` and `all` skip, as typed. */
  exclude: string[];
  correct: boolean;
  /** Seconds after which an MCP call returns what it has; 0 waits for all. */
  wait: number;
  /** Seconds of silence after which a model's call fails. */
  timeout: number;
  /** How many times a retryable error is retried. */
  retries: number;
  maxResultChars: number;
  /** Whether MCP results are also fitted to the client's own limits. Setting `maxResultChars` turns this off. */
  fitClient: boolean;
  /** The maximum number of concurrent calls per provider. If absent, each provider uses its own default. */
  concurrency?: number;
  /** Absolute paths of the folders to which file access is limited. An empty list means no limit. */
  allowDirs: string[];
  overwrite: boolean;
  history: boolean;
  /** Whether secrets are masked in what is sent. */
  maskSecrets: boolean;
  /** The PostgreSQL database that holds the run log in place of SQLite. It may hold a password. */
  databaseUrl?: string;
  /** US dollars a day. */
  dailyBudget?: number;
  /** Price overrides, by `provider:model` in lower case. */
  prices: Record<string, Price>;
  /** Every trusted variable, for code that reads its own: providers' keys and addresses, proxies and tracing. */
  variables: Record<string, Variable>;
  /** Variables that a source of higher priority overrode. They are kept so that their secrets are redacted too. */
  unusedVariables: [name: string, value: string][];
  /** The path of the working folder's `.env`, unless that is the state folder's. */
  workingDotenv?: string;
  /** What a result that depends on a variable must say about it, by the variable's name. */
  notes?: Record<string, string>;
  /** Print which providers are ready, instead of starting the server. */
  showProviders: boolean;
  /** Warnings from loading the settings, for the entry point to log. */
  warnings: string[];
}

/** A command-line flag, as the parser and the help see it. */
export interface Flag {
  /** The flag's name, without the dashes. */
  name: string;
  /** The flag's one-letter form. */
  short?: string;
  /** What its value is called in the help, such as `DIR`; a flag without one is a switch. */
  value?: string;
  /** It may be given several times, and its value is then an array. */
  multiple?: boolean;
  /** The default value, as the help shows it. */
  default?: string;
  help: string;
}

/** The flags that were given, by name without the dashes. */
export type FlagValues = Record<string, string | boolean | string[] | undefined>;
