import { realpathSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, parse, resolve } from 'node:path';
import { JustPromptError } from '../shared/errors.js';
import { readDatabaseUrl } from './database-url.js';
import { ALIAS_PREFIX, HOME_VARIABLE, SETTINGS, type Setting } from './declarations.js';
import { type Layer, readDotenv } from './dotenv-file.js';
import { findInheritedAddresses } from './inherited-addresses.js';
import { isKeyVariable, keyProblem } from './keys.js';
import { replacementNotes, safeSubset, trustedSubset } from './trust.js';
import type { FlagValues, Settings, Variable } from './types.js';
import { type BaseFolders, isUnexpanded, isUnset, listType, toPath } from './values.js';

/** Sources of settings to use instead of this process's own. */
export interface LoadOptions {
  flags?: FlagValues;
  env?: Record<string, string | undefined>;
  cwd?: string;
}

/** The variables in effect, and those that were overridden. */
type Merged = Pick<Settings, 'variables' | 'unusedVariables'>;

/** Names are converted to upper case on Windows, where their case is ignored. */
function environmentLayer(env: Record<string, string | undefined>): Layer {
  const values: Layer['values'] = {};
  for (const [name, value] of Object.entries(env)) {
    if (value !== undefined) values[process.platform === 'win32' ? name.toUpperCase() : name] = value;
  }
  return { source: 'the environment', values };
}

/**
 * Merges layers, highest priority first. An unusable key is kept unless a later layer has a usable one, so that an
 * error can explain it.
 */
function merge(layers: Layer[]): Merged {
  const merged: Merged = { variables: {}, unusedVariables: [] };
  for (const { source, values } of layers) {
    for (const [name, value] of Object.entries(values)) {
      const isKey = isKeyVariable(name);
      if (!isKey && isUnset(value)) continue;
      const existing = merged.variables[name];
      if (!existing || (isKey && keyProblem(existing.value) && !keyProblem(value))) {
        if (existing) merged.unusedVariables.push([name, existing.value]);
        merged.variables[name] = { value, source };
      } else merged.unusedVariables.push([name, value]);
    }
  }
  return merged;
}

/** Reads one setting from its flag, else from its variable. */
export function readSetting<T>(
  setting: Setting<T>,
  flags: FlagValues,
  variable: Variable | undefined,
  baseFolders: BaseFolders,
) {
  const { type } = setting;
  const flagged = [flags[setting.name] ?? []].flat().map(String);
  const fromFlag = flagged.some((text) => !isUnset(text));
  const fromVariable = variable ? (type.separator ? variable.value.split(type.separator) : [variable.value]) : [];
  const texts = (fromFlag ? flagged : fromVariable).filter((text) => !isUnset(text));
  if (texts.length === 0) return undefined;
  const value = type.parse(texts, baseFolders);
  if (value !== undefined) return value;
  const where = fromFlag ? `--${setting.name}` : `${setting.variable} in ${variable?.source}`;
  throw new JustPromptError('invalid_input', `${where} is "${texts.join(',').slice(0, 200)}": give ${type.expects}.`);
}

/**
 * Reads the aliases from the variables. The record has no prototype, so that `constructor` is not mistaken for an
 * alias.
 */
function readAliases(variables: Merged['variables'], baseFolders: BaseFolders): Settings['aliases'] {
  const aliases: Settings['aliases'] = Object.create(null);
  for (const [name, { value }] of Object.entries(variables)) {
    const models = name.startsWith(ALIAS_PREFIX) ? listType.parse([value], baseFolders) : undefined;
    if (models?.length && name !== ALIAS_PREFIX) aliases[name.slice(ALIAS_PREFIX.length).toLowerCase()] = models;
  }
  return aliases;
}

function workingFolder(): string {
  try {
    return process.cwd();
  } catch {
    return parse(process.execPath).root;
  }
}

function isSameFolder(one: string, other: string): boolean {
  try {
    return one === other || realpathSync.native(one) === realpathSync.native(other);
  } catch {
    return false;
  }
}

/** Finds the state folder, and merges the environment with both `.env` files as far as they are trusted. */
async function readSources(environment: Layer, flags: FlagValues, baseFolders: BaseFolders, warnings: string[]) {
  /** Returns the state folder that these layers set, or the default one. */
  const homeIn = (layers: Layer[]) => {
    const named = layers.map((layer) => layer.values[HOME_VARIABLE] ?? '').find((value) => !isUnset(value));
    return named ? toPath(named, baseFolders) : join(baseFolders.userHome, '.just-prompt');
  };
  let home = homeIn([environment]);
  let stateLayer = await readDotenv(join(home, '.env'), warnings);
  const working: Layer = await readDotenv(join(baseFolders.cwd, '.env'), warnings);
  const { trustDotenv } = SETTINGS;
  const trusted = readSetting(
    trustDotenv,
    flags,
    merge([environment, stateLayer]).variables[trustDotenv.variable],
    baseFolders,
  );
  if (trusted && homeIn([environment, working]) !== home) {
    home = homeIn([environment, working]);
    stateLayer = await readDotenv(join(home, '.env'), warnings);
  }
  if (homeIn([environment, ...(trusted ? [working] : []), stateLayer]) !== home) {
    warnings.push(
      `Ignored ${HOME_VARIABLE} in ${stateLayer.source}: a state folder can't move itself. Set it in the environment.`,
    );
  }
  const useAllVariables = trusted || Object.keys(working.values).length === 0 || isSameFolder(home, baseFolders.cwd);
  const allowed = useAllVariables
    ? trustedSubset(working, isSameFolder(home, baseFolders.cwd) && home === homeIn([environment]), warnings)
    : safeSubset(working, environment, stateLayer, warnings);
  const inherited = findInheritedAddresses(environment, [allowed, stateLayer]);
  const entries = Object.entries(environment.values);
  const own = { ...environment, values: Object.fromEntries(entries.filter(([name]) => !inherited[name])) };
  const merged = merge([own, allowed, stateLayer]);
  merged.unusedVariables.push(...entries.filter(([name]) => inherited[name]));
  const notes = { ...replacementNotes(allowed, own, stateLayer), ...inherited };
  const { defaultModels } = SETTINGS;
  if (readSetting(defaultModels, flags, undefined, baseFolders)) delete notes[defaultModels.variable];
  return { home, ...merged, notes, workingDotenv: working.source === stateLayer.source ? undefined : working.source };
}

/**
 * Loads the settings. The order of priority is flags, the environment, the working folder's `.env`, and the state
 * folder's `.env`.
 */
export async function loadSettings(options: LoadOptions = {}): Promise<Settings> {
  const flags = options.flags ?? {};
  const environment = environmentLayer(options.env ?? process.env);
  const { HOME, USERPROFILE } = environment.values;
  const homes = process.platform === 'win32' ? [USERPROFILE, HOME] : [HOME, USERPROFILE];
  const cwd = resolve(options.cwd ?? workingFolder());
  const baseFolders = { cwd, userHome: resolve(cwd, homes.find((path) => path && !isUnset(path)) ?? homedir()) };
  const warnings: string[] = [];
  const sources = await readSources(environment, flags, baseFolders, warnings);
  const given = <T>(setting: Setting<T>) =>
    readSetting(setting, flags, sources.variables[setting.variable], baseFolders);
  const read = <T>(setting: Setting<T> & { fallback: T }) => given(setting) ?? setting.fallback;

  const { allowDirs } = SETTINGS;
  const folders = [flags[allowDirs.name], environment.values[allowDirs.variable]].flat();
  if (!given(allowDirs) && folders.some((text) => typeof text === 'string' && isUnexpanded(text))) {
    warnings.push('--allow-dir is a reference to a variable that was never expanded, so files are not confined.');
  }
  return {
    ...baseFolders,
    ...sources,
    promptsDir: given(SETTINGS.prompts),
    modelsDir: given(SETTINGS.modelsDir) ?? join(sources.home, 'models'),
    logLevel: read(SETTINGS.logLevel),
    defaultModels: given(SETTINGS.defaultModels) ?? [],
    weakModel: given(SETTINGS.weakModel),
    aliases: readAliases(sources.variables, baseFolders),
    exclude: given(SETTINGS.exclude) ?? [],
    correct: !read(SETTINGS.noCorrect),
    wait: read(SETTINGS.wait),
    timeout: read(SETTINGS.timeout),
    retries: read(SETTINGS.retries),
    maxResultChars: read(SETTINGS.maxResultChars),
    fitClient: given(SETTINGS.maxResultChars) === undefined,
    concurrency: given(SETTINGS.concurrency),
    allowDirs: given(allowDirs) ?? [],
    overwrite: read(SETTINGS.overwrite),
    history: !read(SETTINGS.noHistory),
    maskSecrets: !read(SETTINGS.sendSecrets),
    databaseUrl: readDatabaseUrl(sources.variables),
    dailyBudget: given(SETTINGS.dailyBudget),
    prices: given(SETTINGS.prices) ?? {},
    showProviders: read(SETTINGS.showProviders),
    warnings: [...new Set(warnings)],
  };
}

/** The process's own variables whose names match, for a program that we start. */
export function inheritedVariables(names: RegExp): NodeJS.ProcessEnv {
  return Object.fromEntries(Object.entries(process.env).filter(([name]) => names.test(name)));
}
