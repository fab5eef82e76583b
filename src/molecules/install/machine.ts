import { readdirSync } from 'node:fs';
import path from 'node:path';
import type { Settings } from '../../atoms/settings/types.js';

/** The facts about a machine that determine where a client keeps its config. */
export interface Machine {
  platform: NodeJS.Platform;
  home: string;
  variables: Record<string, string | undefined>;
  /** Lists a folder's entries. Returns an empty list if the folder can't be read. */
  list(folder: string): string[];
}

/** The variables that came from the environment, rather than from a `.env` file. */
export function shellVariables(settings: Settings): Record<string, string> {
  const own = Object.entries(settings.variables).filter(([, { source }]) => source === 'the environment');
  return Object.fromEntries(own.map(([name, { value }]) => [name, value]));
}

/** The machine on which this process runs. */
export function thisMachine(settings: Settings): Machine {
  return {
    platform: process.platform,
    home: settings.userHome,
    variables: shellVariables(settings),
    list(folder) {
      try {
        return readdirSync(folder);
      } catch {
        return [];
      }
    },
  };
}

/** Returns Node's path functions for the machine's operating system. */
export function pathsOf(machine: Machine): path.PlatformPath {
  return machine.platform === 'win32' ? path.win32 : path.posix;
}

/** Returns the folder that a variable names, or else the default one under the home folder. */
export function folderOf(machine: Machine, variable: string, ...usual: string[]): string {
  const named = machine.variables[variable]?.replace(/^~(?=$|[\\/])/, () => machine.home);
  return named ? pathsOf(machine).resolve(named) : pathsOf(machine).join(machine.home, ...usual);
}

/** Where desktop programs keep their settings. */
export function settingsFolder(machine: Machine): string {
  if (machine.platform === 'win32') return folderOf(machine, 'APPDATA', 'AppData', 'Roaming');
  if (machine.platform === 'darwin') return path.posix.join(machine.home, 'Library', 'Application Support');
  return folderOf(machine, 'XDG_CONFIG_HOME', '.config');
}

/**
 * Finds Claude Desktop's config. On Windows, a packaged (Store or MSIX) app reads its private copy of a file if there
 * is one, and the ordinary file otherwise. An existing file is preferred, because a new private copy would hide it.
 */
export function claudeDesktopConfig(machine: Machine): string {
  const { join } = pathsOf(machine);
  const name = 'claude_desktop_config.json';
  const ordinary = join(settingsFolder(machine), 'Claude');
  if (machine.platform !== 'win32') return join(ordinary, name);
  const packages = join(folderOf(machine, 'LOCALAPPDATA', 'AppData', 'Local'), 'Packages');
  const packaged = machine
    .list(packages)
    .filter((folder) => /^(\w+\.)?Claude_/i.test(folder))
    .map((folder) => join(packages, folder, 'LocalCache', 'Roaming', 'Claude'));
  const inUse = [...packaged, ordinary].find((folder) => machine.list(folder).includes(name));
  return join(inUse ?? packaged[0] ?? ordinary, name);
}

/**
 * Finds the configs that opencode merges, in order of precedence, or else the one to create. It uses the XDG folder on
 * every system.
 */
export function opencodeConfigs(machine: Machine): string[] {
  const { join } = pathsOf(machine);
  const folder = join(folderOf(machine, 'XDG_CONFIG_HOME', '.config'), 'opencode');
  const present = machine.list(folder);
  const names = ['opencode.jsonc', 'opencode.json', 'config.json'].filter((name) => present.includes(name));
  return (names.length > 0 ? names : ['opencode.json']).map((name) => join(folder, name));
}
