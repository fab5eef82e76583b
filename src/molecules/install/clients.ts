import { JustPromptError } from '../../atoms/shared/errors.js';
import { claudeDesktopConfig, folderOf, type Machine, opencodeConfigs, pathsOf, settingsFolder } from './machine.js';

/** An MCP client whose config can be edited. */
export interface McpClient {
  /** The name that the user types after `install`. */
  name: string;
  title: string;
  /** `jsonc` is JSON in which the client accepts comments. */
  format: 'json' | 'jsonc' | 'toml';
  /** The top-level key under which the config lists servers. */
  serversKey: string;
  /** A key under `serversKey` in which the client also accepts servers. */
  nestedServersKey?: string;
  /** True if `command` is a list that includes the arguments, and the variables are under `environment`. */
  commandIsList?: boolean;
  /** Fields that a new entry has besides its command. */
  fields?: Record<string, string | number>;
  /** How long the client waits for a tool call. For clients that wait longer than ten minutes, this is 600. */
  toolTimeoutSeconds: number;
  /** The entry's field that overrides the timeout, and the number of its units in a second. */
  timeoutField?: { name: string; perSecond: number };
  /** True if the client passes its own environment, including keys, to servers. */
  passesEnvironment?: boolean;
  /** Returns the path of the user-level config, which applies to all projects. */
  configPath(machine: Machine): string;
  /** For a client that merges several user-level configs, returns them all, with `configPath` first. */
  configPaths?(machine: Machine): string[];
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
    // The timeout is set explicitly, because its default depends on the Codex version.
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
  {
    name: 'opencode',
    title: 'opencode',
    format: 'jsonc',
    serversKey: 'mcp',
    nestedServersKey: 'servers',
    commandIsList: true,
    // The timeout is set explicitly, because opencode's schema gives its default as five seconds.
    fields: { type: 'local', timeout: 300_000 },
    toolTimeoutSeconds: 300,
    timeoutField: { name: 'timeout', perSecond: 1000 },
    passesEnvironment: true,
    configPath: (machine) => opencodeConfigs(machine)[0] as string,
    configPaths: opencodeConfigs,
  },
];

/** The paths of a client's user-level configs, in order of precedence. There is always at least one. */
export function configPathsOf(client: McpClient, machine: Machine): string[] {
  return client.configPaths?.(machine) ?? [client.configPath(machine)];
}

/** Finds a client by name or by a unique prefix, ignoring case, spaces and dashes. */
export function findClient(typed: string, command = 'install'): McpClient {
  const bare = (name: string) => name.toLowerCase().replace(/[\s_-]/g, '');
  const [client, other] = CLIENTS.filter(({ name }) => bare(name).startsWith(bare(typed)));
  // "code" is the command for VS Code, so it must not match Codex.
  if (client && !other && bare(typed).length > 'code'.length) return client;
  const problem = typed ? `"${typed}" names no single client.` : `${command} needs a client.`;
  throw new JustPromptError('invalid_input', `${problem} Give one of ${CLIENTS.map(({ name }) => name).join(', ')}.`);
}
