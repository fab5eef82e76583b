import { existsSync } from 'node:fs';
import { copyFile, link, lstat, mkdir, readdir, readFile, symlink } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { parse } from 'smol-toml';
import type { Settings } from '../../settings/types.js';
import { codeOf, JustPromptError } from '../../shared/errors.js';
import { ownFolderOf } from './locate.js';
import { CODEX } from './programs.js';
import type { Workspace } from './workspace.js';

/** The settings of the user's config.toml that say which model to ask, where, and with which sign-in. */
const CARRIED = [
  'model',
  'model_provider',
  'openai_base_url',
  'chatgpt_base_url',
  'cli_auth_credentials_store',
  'analytics.enabled',
];
const CARRIED_OF_PROVIDER = ['name', 'base_url', 'wire_api', 'requires_openai_auth', 'supports_websockets'];
const CREDENTIALS_OF_PROVIDER = ['env_key', 'experimental_bearer_token', 'auth', 'http_headers', 'env_http_headers'];
const INSTRUCTION_FILES = ['AGENTS.override.md', 'AGENTS.md'];

/** The user's choices that hold although Codex is told to ignore the rest of its config. */
export interface CodexConfig {
  /** As `key=value`. */
  overrides: string[];
  needsSignIn: boolean;
  usesKeychain: boolean;
}

/** Reads the few settings that are carried over. None may hold a secret, because they become arguments. */
export async function readCodexConfig(settings: Settings): Promise<CodexConfig> {
  const file = join(ownFolderOf(CODEX, settings), 'config.toml');
  const refuse = (why: string) => new JustPromptError('not_ready', `${file} ${why}.`);
  let config: unknown = {};
  try {
    config = parse((await readFile(file, 'utf8')).replace(/^\uFEFF/, ''));
  } catch (error) {
    // The parser's message quotes the file, which may hold a token.
    if (codeOf(error) !== 'ENOENT') throw refuse("can't be read: run `codex` to see what is wrong with it");
  }
  const at = (key: string) =>
    key.split('.').reduce((table, name) => (table as Record<string, unknown>)?.[name], config);
  const table = `model_providers.${at('model_provider')}`;
  const overrides = [...CARRIED, ...CARRIED_OF_PROVIDER.map((key) => `${table}.${key}`)].flatMap((key) =>
    at(key) === undefined ? [] : `${key}=${at(key)}`,
  );
  const hasSecretAddress = overrides.some((override) => /_url=.*[@?]/.test(override));
  if (hasSecretAddress || CREDENTIALS_OF_PROVIDER.some((key) => at(`${table}.${key}`) !== undefined)) {
    throw refuse(
      'sends Codex to an endpoint with credentials of its own, which just-prompt does not pass on. Ask that endpoint directly, with JUST_PROMPT_PROVIDER_<NAME>_URL and _KEY',
    );
  }
  return {
    overrides,
    needsSignIn: !at(table) || at(`${table}.requires_openai_auth`) === true,
    usesKeychain: (at('cli_auth_credentials_store') ?? 'file') !== 'file',
  };
}

/** Links a file. Windows allows a symbolic link only in Developer Mode, and a hard link only within a drive. */
function linkFile(target: string, path: string): Promise<void> {
  return symlink(target, path).catch(() => link(target, path));
}

/**
 * Codex has no switch that keeps the AGENTS.md of its own folder from the model. If there is one, Codex gets a folder
 * that holds only a link to its sign-in. Returns what to do when it has ended, and a note if that can't be arranged.
 */
export async function hideInstructions(
  workspace: Workspace,
  settings: Settings,
  { usesKeychain }: CodexConfig,
): Promise<{ note?: string; restore?(): Promise<void> }> {
  const own = ownFolderOf(CODEX, settings);
  const instructions = INSTRUCTION_FILES.map((name) => join(own, name)).find(existsSync);
  if (!instructions) return {};
  const note = `Codex also sent ${instructions}, which can't be kept from it when its sign-in can't be linked.`;
  // The keychain's entry is tied to the folder's path.
  if (usesKeychain) return { note };
  const home = join(workspace.root, 'codex-home');
  const [signIn, linked] = [own, home].map((folder) => join(folder, CODEX.signInFile)) as [string, string];
  try {
    await mkdir(home);
    for (const name of [CODEX.signInFile, '.env'].filter((each) => existsSync(join(own, each))))
      await linkFile(join(own, name), join(home, name));
  } catch {
    return { note };
  }
  workspace.env.CODEX_HOME = home;
  const before = await lstat(linked).catch(() => undefined);
  /** Codex renews its sign-in through the link. If a version replaces the link instead, the renewal must not be lost. */
  const restore = async () => {
    const after = await lstat(linked).catch(() => undefined);
    if (after?.isFile() && after.ino !== before?.ino) await copyFile(linked, signIn);
  };
  return { restore };
}

/** Returns the names of the user's skills that a prompt may mention. Codex would attach a skill for `$name`. */
export async function mentionedSkills(settings: Settings, prompt: string): Promise<string[]> {
  if (!prompt.includes('$')) return [];
  const names = new Set<string>();
  for (const root of [join(ownFolderOf(CODEX, settings), 'skills'), join(settings.userHome, '.agents', 'skills')]) {
    const paths = await readdir(root, { recursive: true }).catch(() => []);
    for (const path of paths.filter((each) => basename(each) === 'SKILL.md')) {
      const text = await readFile(join(root, path), 'utf8').catch(() => '');
      names.add(/^name:\s*["']?(.*?)["']?\s*$/m.exec(text)?.[1] || basename(dirname(path)));
    }
  }
  // A link can name a skill by its path.
  const byPath = /SKILL\.md|skill:\/\//i.test(prompt);
  return [...names].filter((name) => !name.includes("'") && (byPath || prompt.includes(`$${name}`)));
}
