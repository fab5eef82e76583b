import { JustPromptError } from '../../atoms/shared/errors.js';
import { claudeDesktopConfig, folderOf, type Machine, pathsOf, settingsFolder } from './machine.js';

/** An MCP client whose config can be edited. */
export interface McpClient {
  /** As typed after `install`. */
  name: string;
  title: string;
  /** `jsonc` is JSON in which the client accepts comments. */
  format: 'json' | 'jsonc' | 'toml';
  /** The top-level key under which it lists its servers. */
  serversKey: string;
  /** What a new entry holds besides its command. */
  fields?: Record<string, string | number>;
  /** The seconds for which it waits for a tool; ten minutes stands for a client that waits longer. */
  toolTimeoutSeconds: number;
  /** The field of an entry that sets that time, and how many of its units make a second. */
  timeoutField?: { name: string; perSecond: number };
  /** True when it gives servers its own environment, keys included. */
  passesEnvironment?: boolean;
  /** Where the user's own config is, for all projects. */
  configPath(machine: Machine): string;
}

/** The clients that `install` knows. */
const CLIENTS: readonly McpClient[] = [
  {
    name: 'claude-desktop',
    title: 'Claude Desktop',
    format: 'json',
    serversKey: 'mcpServers',
    toolTimeoutSeconds: 60,
    configPath: claudeDesktopConfig,
  },
  {
    name: 'claude-code',
    title: 'Claude Code',
    format: 'json',
    serversKey: 'mcpServers',
    fields: { type: 'stdio' },
    toolTimeoutSeconds: 600,
    timeoutField: { name: 'timeout', perSecond: 1000 },
    passesEnvironment: true,
    configPath: (machine) => pathsOf(machine).join(folderOf(machine, 'CLAUDE_CONFIG_DIR'), '.claude.json'),
  },
  {
    name: 'cursor',
    title: 'Cursor',
    format: 'jsonc',
    serversKey: 'mcpServers',
    fields: { type: 'stdio' },
    toolTimeoutSeconds: 300,
    configPath: (machine) => pathsOf(machine).join(machine.home, '.cursor', 'mcp.json'),
  },
  {
    name: 'vscode',
    title: 'VS Code',
    format: 'jsonc',
    serversKey: 'servers',
    fields: { type: 'stdio' },
    toolTimeoutSeconds: 600,
    configPath: (machine) => pathsOf(machine).join(settingsFolder(machine), 'Code', 'User', 'mcp.json'),
  },
  {
    name: 'codex',
    title: 'Codex',
    format: 'toml',
    serversKey: 'mcp_servers',
    // Written out, since the default depends on the version.
    fields: { tool_timeout_sec: 300 },
    toolTimeoutSeconds: 300,
    timeoutField: { name: 'tool_timeout_sec', perSecond: 1 },
    configPath: (machine) => pathsOf(machine).join(folderOf(machine, 'CODEX_HOME', '.codex'), 'config.toml'),
  },
  {
    name: 'gemini-cli',
    title: 'Gemini CLI',
    format: 'jsonc',
    serversKey: 'mcpServers',
    toolTimeoutSeconds: 600,
    timeoutField: { name: 'timeout', perSecond: 1000 },
    configPath: (machine) => pathsOf(machine).join(folderOf(machine, 'GEMINI_CLI_HOME'), '.gemini', 'settings.json'),
  },
];

/** The client that some words name; case, spaces and dashes don't matter, and a unique beginning is enough. */
export function findClient(typed: string): McpClient {
  /** A name without what people spell differently. */
  const bare = (name: string) => name.toLowerCase().replace(/[\s_-]/g, '');
  const [client, other] = CLIENTS.filter(({ name }) => bare(name).startsWith(bare(typed)));
  // "code" is how VS Code is started, and must not pass for Codex.
  if (client && !other && bare(typed).length > 'code'.length) return client;
  const problem = typed ? `"${typed}" names no single client.` : 'install needs a client.';
  throw new JustPromptError('invalid_input', `${problem} Give one of ${CLIENTS.map(({ name }) => name).join(', ')}.`);
}
