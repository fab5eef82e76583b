import { accessSync, constants, readdirSync, statSync } from 'node:fs';
import { delimiter, dirname, isAbsolute, join, resolve } from 'node:path';
import type { Settings } from '../../settings/types.js';
import { toPath } from '../../settings/values.js';
import { type AgentProgram, INSIDE_AGENT_VARIABLE } from './programs.js';

const IS_WINDOWS = process.platform === 'win32';

/** What any program needs to run, to reach the keychain and to pass a proxy. No key or provider's address is here. */
const SYSTEM_VARIABLES = [
  /^(HOME|USER|LOGNAME|LANG|LC_\w+|TZ|TMPDIR|TE?MP|XDG_\w+|DBUS_SESSION_BUS_ADDRESS|DO_NOT_TRACK)$/,
  /^(SYSTEM(ROOT|DRIVE)|WINDIR|COMSPEC|PATHEXT|USER(PROFILE|NAME|DOMAIN)|HOME(DRIVE|PATH)|(LOCAL)?APPDATA|PROGRAM(DATA|FILES.*))$/,
  /^((HTTPS?|ALL|NO)_PROXY|NODE_EXTRA_CA_CERTS|NODE_USE_SYSTEM_CA|SSL_CERT_(FILE|DIR))$/i,
  /^(VOLTA_HOME|(ASDF|MISE)_DATA_DIR)$/,
];

/** Where installers and package managers put programs, below the user's home. */
const HOME_FOLDERS = [
  '.local/bin',
  '.claude/local',
  '.npm-global/bin',
  '.volta/bin',
  '.bun/bin',
  '.local/share/pnpm',
  'Library/pnpm',
  '.asdf/shims',
  '.local/share/mise/shims',
  '.local/share/fnm/aliases/default/bin',
  'Library/Application Support/fnm/aliases/default/bin',
  '.nix-profile/bin',
];
const WINDOWS_HOME_FOLDERS = [
  '.local/bin',
  'AppData/Roaming/npm',
  'AppData/Local/Microsoft/WinGet/Links',
  'AppData/Local/pnpm',
  'AppData/Local/Volta/bin',
  '.bun/bin',
  'scoop/shims',
];
const SYSTEM_FOLDERS = ['/opt/homebrew/bin', '/usr/local/bin', '/home/linuxbrew/.linuxbrew/bin', '/usr/bin', '/bin'];

/** Reads a variable that the user set. A repository's `.env` never chooses what runs, even a trusted one. */
function ownVariable({ variables, unusedVariables, workingDotenv }: Settings, name: string): string | undefined {
  const found = variables[name];
  if (!found || found.source !== workingDotenv) return found?.value;
  return unusedVariables.find(([unused]) => unused === name)?.[1];
}

/** The `bin` folders of the Node versions that nvm has installed, newest first. */
function nvmFolders(userHome: string): string[] {
  const versions = join(userHome, '.nvm', 'versions', 'node');
  try {
    const names = readdirSync(versions).sort((a, b) => b.localeCompare(a, 'en', { numeric: true }));
    return names.map((name) => join(versions, name, 'bin'));
  } catch {
    return [];
  }
}

/** `PATH`, and then the usual places, which a desktop client's `PATH` lacks. Our own Node's folder is among them. */
function searchPath(settings: Settings): string[] {
  const { userHome } = settings;
  const listed = (ownVariable(settings, 'PATH') ?? '').split(delimiter).map((folder) => folder.replaceAll('"', ''));
  const inHome = (IS_WINDOWS ? WINDOWS_HOME_FOLDERS : HOME_FOLDERS).map((folder) => join(userHome, folder));
  const others = IS_WINDOWS ? [] : [...nvmFolders(userHome), ...SYSTEM_FOLDERS];
  // A relative folder would find a program in whatever repository is the working folder.
  return [...new Set([...listed.filter(isAbsolute), ...inHome, dirname(process.execPath), ...others])];
}

function isExecutable(path: string): boolean {
  try {
    if (!statSync(path, { throwIfNoEntry: false })?.isFile()) return false;
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

/** The files that a path may stand for. On Windows, npm's file without an extension is a script for another shell. */
function spellingsOf(path: string): string[] {
  return !IS_WINDOWS || /\.(exe|cmd|bat)$/i.test(path) ? [path] : [`${path}.exe`, `${path}.cmd`];
}

/** Finds the program without starting it. Returns its path, or what the user must do. */
export function locate(program: AgentProgram, settings: Settings): { path: string } | { problem: string } {
  const { command, pathVariable, npmPackage } = program;
  const given = ownVariable(settings, pathVariable);
  const places = given
    ? [toPath(given, { cwd: settings.home, userHome: settings.userHome })]
    : searchPath(settings).map((folder) => join(folder, command));
  const path = places.flatMap(spellingsOf).find(isExecutable);
  if (path) return { path };
  if (given) return { problem: `not installed at ${places[0]}: set ${pathVariable} to the path of \`${command}\`` };
  return { problem: `not installed: run \`npm install -g ${npmPackage}\`, or set ${pathVariable}` };
}

/** The folder in which the program keeps its settings and its sign-in. */
export function ownFolderOf({ folder }: AgentProgram, settings: Settings): string {
  return resolve(settings.userHome, ownVariable(settings, folder.variable) ?? folder.name);
}

/** The program's whole environment. It is built from a list of what may pass, so that no key gets in by accident. */
export function environmentFor(program: AgentProgram, settings: Settings, path: string): Record<string, string> {
  const allowed = [...SYSTEM_VARIABLES, program.ownVariables];
  const inherited = Object.keys(settings.variables).flatMap((name) => {
    const value = allowed.some((pattern) => pattern.test(name)) ? ownVariable(settings, name) : undefined;
    return value === undefined ? [] : [[name, value]];
  });
  return {
    HOME: settings.userHome,
    ...Object.fromEntries(inherited),
    PATH: [...searchPath(settings), dirname(path)].join(delimiter),
    [INSIDE_AGENT_VARIABLE]: '1',
  };
}
