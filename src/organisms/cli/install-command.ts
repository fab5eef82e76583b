import type { Command } from './types.js';

/** `just-prompt install` adds this server to an MCP client's config. */
export const installCommand: Command = {
  name: 'install',
  usage: 'install CLIENT [--dry-run] [--config FILE] [settings for the server]',
  summary: 'Add the server to claude-desktop, claude-code, cursor, vscode, codex or gemini-cli',
  flags: [
    { name: 'dry-run', help: 'Show the entry, and write nothing' },
    { name: 'config', value: 'FILE', help: "Edit this file, such as a project's, in place of the user's config" },
  ],
  load: () => import('./install.js'),
};
