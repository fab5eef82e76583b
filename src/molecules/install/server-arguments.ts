import { SETTINGS } from '../../atoms/settings/declarations.js';
import type { Flag, FlagValues } from '../../atoms/settings/types.js';
import { type BaseFolders, foldersType, folderType, toPath } from '../../atoms/settings/values.js';

/** Finds the setting that an argument names. The name may be abbreviated, and may be followed by its value. */
export function settingOf(argument: string): Flag | undefined {
  const name = /^--([a-z-]{3,})(?:$|[= ])/.exec(argument)?.[1];
  const fits = name ? Object.values(SETTINGS).filter((setting) => setting.name.startsWith(name)) : [];
  return fits.find((setting) => setting.name === name) ?? (fits.length === 1 ? fits[0] : undefined);
}

/**
 * Converts the flags that are settings into server arguments. Paths become absolute, because the server starts in
 * another folder.
 */
export function toArguments(flags: FlagValues, place: BaseFolders): string[] {
  return Object.values(SETTINGS).flatMap((setting) => {
    const given = flags[setting.name];
    // A server with --show-providers would exit at once.
    if (given === undefined || setting === SETTINGS.showProviders) return [];
    if (typeof given === 'boolean') return [given ? `--${setting.name}` : `--${setting.name}=false`];
    const isFolder = setting.type === folderType || setting.type === foldersType;
    return [given].flat().flatMap((text) => {
      // The client fills in a reference such as ${workspaceFolder}.
      const value = isFolder && text !== '' && !text.startsWith('${') ? toPath(text, place) : text;
      return value.startsWith('-') ? [`--${setting.name}=${value}`] : [`--${setting.name}`, value];
    });
  });
}

/** Groups each setting with its value. Any other argument is a group of its own. */
function grouped(args: string[]): { setting?: Flag; words: string[] }[] {
  const groups = [];
  for (let index = 0; index < args.length; ) {
    const argument = args[index] ?? '';
    const setting = settingOf(argument);
    const length = setting?.value && !/[= ]/.test(argument) ? 2 : 1;
    groups.push({ setting, words: args.slice(index, index + length) });
    index += length;
  }
  return groups;
}

/**
 * Merges new arguments into old ones. A setting that is given again is replaced in place, and the others are appended.
 */
export function mergeArguments(old: string[], given: string[]): string[] {
  const fresh = grouped(given);
  const placed = new Set<Flag | undefined>();
  const kept = grouped(old).flatMap((group) => {
    const replacements = fresh.filter(({ setting }) => setting === group.setting);
    if (replacements.length === 0) return [group];
    if (placed.has(group.setting)) return [];
    placed.add(group.setting);
    return replacements;
  });
  return [...kept, ...fresh.filter(({ setting }) => !placed.has(setting))].flatMap(({ words }) => words);
}
