import { SETTINGS } from '../../atoms/settings/declarations.js';
import type { McpClient } from './clients.js';
import { isTable, type Table } from './format.js';
import type { Program } from './program.js';
import { mergeArguments, settingOf } from './server-arguments.js';

/** What `install` wants of our entry. */
export interface EntryOptions {
  program: Program;
  /** Settings, as arguments. */
  args: string[];
  env: Record<string, string>;
  /** True when a variable that the server will see sets the wait, which a flag would override. */
  hasWait: boolean;
}

/** The variables of an entry. */
export function environmentOf(entry: Table): Record<string, string> {
  const variables = Object.entries(isTable(entry.env) ? entry.env : {});
  return Object.fromEntries(variables.map(([name, value]) => [name, String(value ?? '')]));
}

/** Whether an entry's command is Node itself, and no launcher such as `npx` or `uv`. */
export function runsNode(entry: Table): boolean {
  return /(^|[\\/])node(js)?(\.exe)?$/i.test(String(entry.command));
}

/** The user's own arguments in an entry: those for Node, and those for the server. A launcher's are left behind. */
function userArguments(entry: Table): { node: string[]; server: string[] } {
  const args = Array.isArray(entry.args) ? entry.args.map(String) : [];
  const firstSetting = args.findIndex(settingOf);
  const lead = firstSetting < 0 ? args : args.slice(0, firstSetting);
  const script = runsNode(entry) ? lead.findLastIndex((word) => /^[^-].*(\.[cm]?js|just-prompt)$/.test(word)) : -1;
  if (script < 0) return { node: [], server: args.slice(lead.length) };
  return { node: args.slice(0, script), server: args.slice(script + 1) };
}

/** A wait that leaves a sixth of the client's patience for the result to reach it. */
function waitSecondsFor({ toolTimeoutSeconds, timeoutField }: McpClient, entry: Table): number {
  const own = timeoutField ? Number(entry[timeoutField.name]) / timeoutField.perSecond : 0;
  return Math.max(1, Math.floor(((own > 0 ? Math.min(own, 3600) : toolTimeoutSeconds) * 5) / 6));
}

/** Our entry as it should be, with all that the user has put into the old one. */
export function mergeEntry(client: McpClient, old: Table, wanted: EntryOptions): Table {
  if (old.url ?? old.httpUrl) throw new Error('its entry just-prompt is for a remote server');
  if (!Array.isArray(old.args ?? []) || !isTable(old.env ?? {})) {
    throw new Error('the args of its entry just-prompt are not a list, or the env is not an object');
  }
  const own = userArguments(old);
  const settings = mergeArguments(own.server, wanted.args);
  if (!wanted.hasWait && !settings.some((word) => settingOf(word) === SETTINGS.wait)) {
    settings.push('--wait', String(waitSecondsFor(client, old)));
  }
  const env = Object.keys(wanted.env).length > 0 && { env: { ...(isTable(old.env) && old.env), ...wanted.env } };
  const launch = { command: wanted.program.node, args: [...own.node, wanted.program.main, ...settings] };
  // The first spread only sets the order of the keys.
  return { ...(Object.keys(old).length > 0 ? old : launch), ...client.fields, ...old, ...launch, ...env };
}
