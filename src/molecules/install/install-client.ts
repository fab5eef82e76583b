import { join } from 'node:path';
import { exists } from '../../atoms/files/real-path.js';
import { declareProviders } from '../../atoms/llm-providers/registry.js';
import { HOME_VARIABLE, SETTINGS } from '../../atoms/settings/declarations.js';
import { isKeyVariable } from '../../atoms/settings/keys.js';
import { loadSettings } from '../../atoms/settings/load.js';
import type { FlagValues, Settings } from '../../atoms/settings/types.js';
import { messageOf } from '../../atoms/shared/errors.js';
import { readModelString, requireProvider, withSettingName } from '../../atoms/shared/validator.js';
import { configPathsOf, type McpClient } from './clients.js';
import { checkWritable, readConfig, writeConfig } from './config-file.js';
import { type ConfigEditor, loadEditor } from './edit-config.js';
import { type EntryOptions, environmentOf, mergeEntry, runsNode, toClientEntry, toCommonEntry } from './entry.js';
import type { Table } from './format.js';
import { createKeyFile, variablesInUse, variablesMissingFromServer } from './key-file.js';
import type { Machine } from './machine.js';
import { isInRunnerCache, type Program } from './program.js';
import { toArguments } from './server-arguments.js';

/** Which client to set up, and how. */
export interface InstallRequest {
  client: McpClient;
  machine: Machine;
  program: Program;
  /** Command-line flags. Those that are server settings are passed on to the server. */
  flags: FlagValues;
  /** A file to edit instead of the client's usual config. */
  configPath?: string;
  dryRun: boolean;
}

/** What was done, or what would be done in a dry run. */
export interface Installation {
  path: string;
  outcome: 'added' | 'updated' | 'unchanged' | 'refused';
  /** Why the edit was refused, as a phrase that follows "because". */
  reason?: string;
  /** A config with only our entry. The user's variables are left out, because they may be keys. */
  snippet: string;
  backup?: string;
  /** What the user should know or do next. */
  notes: string[];
}

/**
 * Adds the server to a client's config, and creates the file for its keys. A config that can't be edited safely is left
 * unchanged.
 */
export async function installClient(settings: Settings, request: InstallRequest): Promise<Installation> {
  const { client, program } = request;
  checkProviderNames(settings, request.flags);
  const editor = await loadEditor(client);
  const path = request.configPath ?? (await chooseConfig(request, editor));
  const env: EntryOptions['env'] = settings.variables[HOME_VARIABLE] ? { [HOME_VARIABLE]: settings.home } : {};
  const entryOptions = { program, env, args: toArguments(request.flags, settings), hasWait: false };
  const { server, ...done } = await editConfig(settings, request, { path, editor, entryOptions }).catch((error) => ({
    outcome: 'refused' as const,
    reason: messageOf(error).replace(/\.$/, ''),
    snippet: editor.snippet(toClientEntry(client, mergeEntry(client, {}, entryOptions))),
    notes: [] as string[],
    server: undefined,
  }));
  if (isInRunnerCache(program.main)) {
    done.notes.push(
      "This copy of just-prompt is in a package runner's cache, and the entry breaks when that is emptied. " +
        `Install the package with npm install --global, then run just-prompt install ${client.name} again.`,
    );
  }
  done.notes.push(...(await prepareKeys(settings, server ?? (await serverSettings(settings, env)), request)));
  return { path, ...done };
}

/** Of several configs, chooses the one that has our entry already, so that it is updated and not overridden. */
async function chooseConfig({ client, machine }: InstallRequest, editor: ConfigEditor): Promise<string> {
  const paths = configPathsOf(client, machine);
  for (const path of paths.length > 1 ? paths : []) {
    const entry = await readConfig(path)
      .then(({ text }) => editor.entryIn(text))
      .catch(() => undefined);
    // A file that can't be read may hold the entry. It is chosen, so that its problem is reported.
    if (!entry || Object.keys(entry).length > 0) return path;
  }
  return client.configPath(machine);
}

/**
 * Rejects flags that name an unknown provider. Otherwise the error would appear only in the client, at the first
 * request.
 */
function checkProviderNames(settings: Settings, flags: FlagValues): void {
  const providers = declareProviders(settings);
  const { defaultModels, weakModel, exclude } = SETTINGS;
  for (const [{ name }, values, read] of [
    [defaultModels, settings.defaultModels, readModelString],
    [weakModel, settings.weakModel ? [settings.weakModel] : [], readModelString],
    [exclude, settings.exclude, requireProvider],
  ] as const) {
    if (flags[name] === undefined) continue;
    for (const link of values.flatMap((each) => each.split('|'))) withSettingName(name, () => read(providers, link));
  }
}

/** Loads the settings as the client's server will see them: from the entry's variables and the state folder only. */
function serverSettings({ userHome }: Settings, env: Record<string, string>): Promise<Settings> {
  // A file is used as the working folder, so that no project .env is found.
  return loadSettings({ env: { HOME: userHome, USERPROFILE: userHome, ...env }, cwd: process.execPath });
}

/** Merges our entry into the config and writes it. Any error that it throws is reported as the reason for refusing. */
async function editConfig(
  settings: Settings,
  { client, dryRun }: InstallRequest,
  { path, editor, entryOptions }: { path: string; editor: ConfigEditor; entryOptions: EntryOptions },
) {
  const file = await readConfig(path);
  const old = toCommonEntry(client, editor.entryIn(file.text));
  const server = await serverSettings(settings, { ...environmentOf(old), ...entryOptions.env });
  const entry = mergeEntry(client, old, { ...entryOptions, hasWait: SETTINGS.wait.variable in server.variables });
  const text = editor.withEntry(file.text, toClientEntry(client, entry));
  const changed = !file.bytes?.equals(Buffer.from(text));
  if (changed) await checkWritable(file);
  const backup = changed && !dryRun ? await writeConfig(file, text) : undefined;

  const notes = notesOnConfig(client, old, text);
  if (file.bytes && !file.bytes.equals(Buffer.from(file.text))) {
    notes.push('The file had a byte-order mark, which not every client reads; install saves it as plain UTF-8.');
  }
  const { env: _, ...shown } = entry;
  const snippet = editor.snippet(
    toClientEntry(client, Object.keys(entryOptions.env).length > 0 ? { ...shown, env: entryOptions.env } : shown),
  );
  const outcome: Installation['outcome'] = changed ? (old.command ? 'updated' : 'added') : 'unchanged';
  return { outcome, snippet, backup, notes, server };
}

/** Warns about anything in the config that may still keep the server from working. */
function notesOnConfig(client: McpClient, old: Table, text: string): string[] {
  const notes: string[] = [];
  if (old.command && !runsNode(old)) {
    notes.push(
      'The old entry ran another command. Its settings and env are kept; keys in a .env beside that program, ' +
        "as the Python just-prompt has them, must move to the state folder's .env.",
    );
  }
  if (old.enabled === false || old.disabled === true) notes.push(`The entry is switched off in ${client.title}.`);
  try {
    if (client.format === 'json') JSON.parse(text);
  } catch {
    notes.push(`The file has comments or trailing commas, which ${client.title} may refuse: if so, remove them.`);
  }
  return notes;
}

/** Creates the server's `.env` if it is missing, and returns notes on which variables to put in it. */
async function prepareKeys(current: Settings, server: Settings, request: InstallRequest): Promise<string[]> {
  const { client, program, dryRun } = request;
  const path = join(server.home, '.env');
  const notes = [...server.warnings];
  if (!(await exists(path))) {
    try {
      if (!dryRun) await createKeyFile(path, program);
      notes.push(`${dryRun ? 'Would create' : 'Created'} ${path} for your keys.`);
    } catch (error) {
      notes.push(`${path} could not be created (${messageOf(error)}): set ${HOME_VARIABLE} to a writable folder.`);
    }
  }
  const { inShell, inFolder } = variablesMissingFromServer(current, server);
  if (inShell.length > 0) {
    const sees = client.passesEnvironment ? 'sees these only when started from such a shell' : 'may not pass these on';
    notes.push(`Set in this shell: ${inShell.join(', ')}. ${client.title} ${sees}, so put them in ${path}.`);
  }
  if (inFolder.length > 0) {
    notes.push(`Set in this folder's .env: ${inFolder.join(', ')}. To have them in every folder, put them in ${path}.`);
  }
  if (![...variablesInUse(server), ...inShell, ...inFolder].some(isKeyVariable)) {
    notes.push(`Put your keys in ${path}, then check them with just-prompt doctor.`);
  }
  return notes;
}
