import { SETTINGS } from '../../atoms/settings/declarations.js';
import type { McpClient } from './clients.js';
import { isTable, type Table } from './format.js';
import type { Program } from './program.js';
import { mergeArguments, settingOf } from './server-arguments.js';

/** What `install` puts in the just-prompt entry. */
export interface EntryOptions {
  program: Program;
  /** The server's settings, as command-line arguments. */
  args: string[];
  env: Record<string, string>;
  /** True if a variable already sets the server's wait. No `--wait` is then added, because it would override that. */
  hasWait: boolean;
}

/** Converts a client's entry to the form that most clients use, with `command`, `args` and `env`. */
export function toCommonEntry(client: McpClient, entry: Table): Table {
  if (!client.commandIsList) return entry;
  const { command, environment, ...rest } = entry;
  const [program, ...args] = [command ?? []].flat();
  // An entry that was copied from another client keeps its `args` and `env`.
  const launch = program !== undefined && { command: program, args: args.concat(rest.args ?? []) };
  return { ...rest, ...launch, ...(environment !== undefined && { env: environment }) };
}

/** Undoes `toCommonEntry`. */
export function toClientEntry(client: McpClient, entry: Table): Table {
  if (!client.commandIsList) return entry;
  const { command, args, env, ...rest } = entry;
  const launch = { command: [command, args].flat(), ...(env !== undefined && { environment: env }) };
  return { type: rest.type, ...launch, ...rest };
}

/** The environment variables that an entry sets. */
export function environmentOf(entry: Table): Record<string, string> {
  const variables = Object.entries(isTable(entry.env) ? entry.env : {});
  return Object.fromEntries(variables.map(([name, value]) => [name, String(value ?? '')]));
}

/** Whether an entry runs Node directly, rather than a launcher such as `npx` or `uv`. */
export function runsNode(entry: Table): boolean {
  return /(^|[\\/])node(js)?(\.exe)?$/i.test(String(entry.command));
}

/** Extracts the user's arguments for Node and for the server from an entry. A launcher's arguments are dropped. */
function userArguments(entry: Table): { node: string[]; server: string[] } {
  const args = Array.isArray(entry.args) ? entry.args.map(String) : [];
  const firstSetting = args.findIndex(settingOf);
  const leadingArgs = firstSetting < 0 ? args : args.slice(0, firstSetting);
  const script = runsNode(entry)
    ? leadingArgs.findLastIndex((word) => /^[^-].*(\.[cm]?js|just-prompt)$/.test(word))
    : -1;
  if (script < 0) return { node: [], server: args.slice(leadingArgs.length) };
  return { node: args.slice(0, script), server: args.slice(script + 1) };
}

/** The wait is five sixths of the client's tool timeout, which leaves time for the result to reach the client. */
function waitSecondsFor({ toolTimeoutSeconds, timeoutField }: McpClient, entry: Table): number {
  const own = timeoutField ? Number(entry[timeoutField.name]) / timeoutField.perSecond : 0;
  return Math.max(1, Math.floor(((own > 0 ? Math.min(own, 3600) : toolTimeoutSeconds) * 5) / 6));
}

/** Builds the new entry, and keeps everything that the user added to the old one. */
export function mergeEntry(client: McpClient, old: Table, options: EntryOptions): Table {
  if (old.url ?? old.httpUrl) throw new Error('its entry just-prompt is for a remote server');
  if (!Array.isArray(old.args ?? []) || !isTable(old.env ?? {})) {
    throw new Error('the args of its entry just-prompt are not a list, or the env is not an object');
  }
  const own = userArguments(old);
  const settings = mergeArguments(own.server, options.args);
  if (!options.hasWait && !settings.some((word) => settingOf(word) === SETTINGS.wait)) {
    settings.push('--wait', String(waitSecondsFor(client, old)));
  }
  const env = Object.keys(options.env).length > 0 && { env: { ...(isTable(old.env) && old.env), ...options.env } };
  const launch = { command: options.program.node, args: [...own.node, options.program.main, ...settings] };
  // The first spread only sets the order of the keys.
  return { ...(Object.keys(old).length > 0 ? old : launch), ...client.fields, ...old, ...launch, ...env };
}
