import type { Command } from './types.js';

const CONFIG_FLAG = {
  name: 'config',
  value: 'FILE',
  help: "Edit this file, such as a project's, in place of the user's config",
};

/** `just-prompt install` adds this server to an MCP client's config. */
export const installCommand: Command = {
  name: 'install',
  usage: 'install CLIENT [--dry-run] [--config FILE] [settings for the server]',
  summary: 'Add the server to claude-desktop, claude-code, cursor, vscode, codex, gemini-cli or opencode',
  flags: [{ name: 'dry-run', help: 'Show the entry, and write nothing' }, CONFIG_FLAG],
  load: () => import('./install.js'),
};

/** `just-prompt uninstall` removes this server from an MCP client's config. */
export const uninstallCommand: Command = {
  name: 'uninstall',
  usage: 'uninstall CLIENT [--dry-run] [--config FILE]',
  summary: "Remove the server from a client's config, and keep your keys and history",
  flags: [{ name: 'dry-run', help: 'Say what would be removed, and write nothing' }, CONFIG_FLAG],
  load: () => import('./uninstall.js'),
};
