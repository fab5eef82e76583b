import path from 'node:path';
import { decodeText } from './decode.js';
import { isInside, relativePosixPath } from './path-forms.js';
import { readBytes } from './read-bytes.js';
import { realPathOf } from './real-path.js';
import type { FileAccess } from './types.js';

const MAX_FILE_BYTES = 2 ** 20;
/** Git has the same limit on files that include each other. */
const MAX_INCLUDE_DEPTH = 10;
/** Many includes on each level would otherwise multiply without end. */
const MAX_CONFIG_FILES = 100;
const SECTION = /^\s*\[\s*([\w.-]+)(?:\s+"((?:[^"\\]|\\.)*)")?\s*\]/;

/** Where a repository keeps its data. The two folders differ in a linked work tree. */
export interface GitFolders {
  gitDir: string;
  commonDir: string;
}

/** Reads one of git's text files. As in git, an unreadable file counts as empty. */
export function readGitFile(file: string): Promise<string> {
  return readBytes(file, MAX_FILE_BYTES)
    .then(decodeText)
    .then(({ text }) => text)
    .catch(() => '');
}

/** The folder for the user's own `config` and `ignore` files. */
export function userGitFolder({ userHome, gitEnv }: FileAccess): string {
  return path.join(gitEnv?.XDG_CONFIG_HOME || path.join(userHome, '.config'), 'git');
}

/** Resolves a path from git's configuration, which may start with `~/`. */
export function resolveGitPath(value: string, base: string, userHome: string): string {
  return value.startsWith('~/') ? path.join(userHome, value.slice(2)) : path.resolve(base, value);
}

/** Removes a value's comment, quotes and escapes. */
function parseValue(raw: string): string {
  const uncommented = /^(?:"(?:[^"\\]|\\.)*"|\\.|[^"\\#;])*/.exec(raw)?.[0] ?? '';
  return uncommented.trim().replace(/\\(.)|"/g, '$1');
}

/** Lists a file's settings in order. Names are in lower case except for the subsection, as git compares them. */
function parseConfig(text: string): [name: string, value: string][] {
  const entries: [string, string][] = [];
  let section = '';
  for (const line of text.replaceAll('\\\n', '').split('\n')) {
    const [header = '', name, subsection] = SECTION.exec(line) ?? [];
    if (name) section = name.toLowerCase() + (subsection ? `.${subsection.replace(/\\(.)/g, '$1')}` : '');
    const [, key, raw] = /^\s*([a-z][\w-]*)\s*(?:=(.*))?/i.exec(line.slice(header.length)) ?? [];
    if (key) entries.push([`${section}.${key.toLowerCase()}`, raw === undefined ? 'true' : parseValue(raw)]);
  }
  return entries;
}

/** Whether the condition of an `includeIf` section in `file` holds for a repository. */
async function conditionHolds(condition: string, file: string, folders: GitFolders, userHome: string) {
  const [, kind, written] = /^(gitdir|gitdir\/i|onbranch|hasconfig:remote\.\*\.url):(.+)$/.exec(condition) ?? [];
  if (!kind || !written) return false;
  const { default: picomatch } = await import('picomatch');
  const options = { dot: true, nobrace: true, noextglob: true, nonegate: true, nocase: kind === 'gitdir/i' };
  const pattern = written.replace(/\/$/, '/**');
  if (kind === 'onbranch') {
    const branch = /^ref: refs\/heads\/(.+)/.exec(await readGitFile(path.join(folders.gitDir, 'HEAD')))?.[1];
    return branch !== undefined && picomatch.isMatch(branch, pattern, options);
  }
  if (kind.startsWith('hasconfig')) {
    const entries = parseConfig(await readGitFile(path.join(folders.commonDir, 'config')));
    return entries.some(
      ([name, url]) => /^remote\..+\.url$/.test(name) && url && picomatch.isMatch(url, written, options),
    );
  }
  const start = /^[~.]\//.test(pattern) && (await realPathOf(pattern.startsWith('~') ? userHome : path.dirname(file)));
  if (start)
    return (
      picomatch.isMatch(relativePosixPath(start, folders.gitDir), pattern.slice(2), options) &&
      isInside(start, folders.gitDir)
    );
  const gitDir = folders.gitDir.split(path.sep).join('/');
  return picomatch.isMatch(gitDir, path.isAbsolute(pattern) ? pattern : `**/${pattern}`, options);
}

/** Reads the system's, the user's and the repository's settings with their includes. A later value wins. */
export async function readGitConfig(folders: GitFolders, access: FileAccess): Promise<Map<string, string>> {
  const { userHome, gitEnv = {} } = access;
  const config = new Map<string, string>();
  let fileCount = 0;
  const read = async (file: string, depth = 0): Promise<void> => {
    if (depth > MAX_INCLUDE_DEPTH || ++fileCount > MAX_CONFIG_FILES) return;
    for (const [name, value] of parseConfig(await readGitFile(file))) {
      config.set(name, value);
      const condition = /^includeif\.(.+)\.path$/.exec(name)?.[1];
      if (name === 'include.path' || (condition && (await conditionHolds(condition, file, folders, userHome)))) {
        await read(resolveGitPath(value, path.dirname(file), userHome), depth + 1);
      }
    }
  };
  const { GIT_CONFIG_NOSYSTEM, GIT_CONFIG_SYSTEM, GIT_CONFIG_GLOBAL } = gitEnv;
  if (!isTrue(GIT_CONFIG_NOSYSTEM)) await read(GIT_CONFIG_SYSTEM ?? '/etc/gitconfig');
  const usual = [path.join(userGitFolder(access), 'config'), path.join(userHome, '.gitconfig')];
  for (const file of GIT_CONFIG_GLOBAL === undefined ? usual : [GIT_CONFIG_GLOBAL]) await read(file);
  await read(path.join(folders.commonDir, 'config'));
  if (isTrue(config.get('extensions.worktreeconfig'))) await read(path.join(folders.gitDir, 'config.worktree'));
  return config;
}

/** Whether git reads a setting's value as true. */
export function isTrue(value: string | undefined): boolean {
  return /^(?:true|yes|on|[1-9]\d*)$/i.test(value ?? '');
}
