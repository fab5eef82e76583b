import { existsSync } from 'node:fs';
import { createServer } from 'node:http';
import { delimiter, dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';
import { run } from './cli.js';
import { listen } from './loopback.js';
import { needs } from './needs.js';
import { createBareSandbox, type Sandbox } from './sandbox.js';
import { toolPath } from './tools.js';

/** How an agent starts just-prompt. */
interface McpServer {
  command: string;
  args: string[];
  env: Record<string, string>;
}

/** One agent program. */
interface AgentClient {
  /** Points the program at the scripted model's origin, through files in its home and the variables that it returns. */
  configure(sandbox: Sandbox, origin: string, server?: McpServer): Record<string, string>;
  /** The arguments that answer one prompt with no terminal, and let it call just-prompt's tools. */
  headless(prompt: string): string[];
}

const KEY = 'scripted-model-key';
const json = JSON.stringify;

const CLIENTS = {
  claude: {
    configure({ home, write }, origin, server) {
      write(join(home, '.claude.json'), json({ mcpServers: server && { 'just-prompt': server } }));
      return {
        ANTHROPIC_BASE_URL: `${origin}/anthropic`,
        ANTHROPIC_API_KEY: KEY,
        CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC: '1',
        DISABLE_AUTOUPDATER: '1',
        DISABLE_TELEMETRY: '1',
        // Otherwise the model would have to search for the MCP tools first.
        ENABLE_TOOL_SEARCH: 'false',
        // Otherwise the first turn starts without the tools if the server is slow to start.
        CLAUDE_CODE_MCP_STARTUP_WAIT_MS: '60000',
      };
    },
    headless: (prompt) => ['-p', prompt, '--allowedTools', 'mcp__just-prompt'],
  },
  codex: {
    configure({ home, write }, origin, server) {
      const lines = [
        'model = "scripted"',
        'model_provider = "scripted"',
        'check_for_update_on_startup = false',
        'analytics.enabled = false',
        'feedback.enabled = false',
        'features.plugins = false',
        'features.apps = false',
        '[model_providers.scripted]',
        'name = "scripted"',
        `base_url = "${origin}/openai/v1"`,
      ];
      if (server) {
        lines.push('[mcp_servers.just-prompt]', 'required = true', 'startup_timeout_sec = 60');
        lines.push(`command = ${json(server.command)}`, `args = ${json(server.args)}`);
        lines.push(...Object.entries(server.env).map(([name, value]) => `env.${name} = ${json(value)}`));
      }
      write(join(home, '.codex', 'config.toml'), lines.join('\n'));
      return { CODEX_HOME: join(home, '.codex') };
    },
    headless: (prompt) => ['exec', '--skip-git-repo-check', '--ephemeral', prompt],
  },
  gemini: {
    configure({ home, write }, origin, server) {
      const settings = {
        general: { enableAutoUpdate: false, enableAutoUpdateNotification: false },
        privacy: { usageStatisticsEnabled: false },
        telemetry: { enabled: false },
        security: { auth: { selectedType: 'gemini-api-key' } },
        model: { name: 'gemini-2.5-pro' },
        mcpServers: server && { 'just-prompt': server },
      };
      write(join(home, '.gemini', 'settings.json'), json(settings));
      return {
        GOOGLE_GEMINI_BASE_URL: `${origin}/gemini`,
        GEMINI_API_KEY: KEY,
        GEMINI_CLI_TRUST_WORKSPACE: 'true',
        GEMINI_CLI_NO_RELAUNCH: 'true',
      };
    },
    headless: (prompt) => ['-p', prompt, '--allowed-tools', 'mcp_just-prompt_*'],
  },
  opencode: {
    configure({ write }, origin, server) {
      const options = { baseURL: `${origin}/openai/v1`, apiKey: KEY };
      const local = server && { type: 'local', command: [server.command, ...server.args], environment: server.env };
      const settings = {
        autoupdate: false,
        share: 'disabled',
        model: 'scripted/scripted',
        enabled_providers: ['scripted'],
        provider: { scripted: { npm: '@ai-sdk/openai-compatible', options, models: { scripted: {} } } },
        mcp: local && { 'just-prompt': { ...local, timeout: 60_000 } },
      };
      write('opencode.json', json(settings));
      return {
        OPENCODE_DISABLE_AUTOUPDATE: '1',
        OPENCODE_DISABLE_MODELS_FETCH: '1',
        OPENCODE_DISABLE_DEFAULT_PLUGINS: '1',
        OPENCODE_DISABLE_LSP_DOWNLOAD: '1',
        // It installs its plugin package at start, which then gets a 404.
        npm_config_registry: `${origin}/npm/`,
      };
    },
    headless: (prompt) => ['run', '--title', 'Test', prompt],
  },
} satisfies Record<string, AgentClient>;

/** The name of an agent's program. */
export type AgentName = keyof typeof CLIENTS;

const programOf = (name: string) => join(process.env.JUST_PROMPT_TEST_AGENT_CLIENTS ?? '', name);

/** `test`, where the agents' programs are installed. */
export const testWithAgents = needs(
  Object.keys(CLIENTS).every((name) => existsSync(programOf(name))),
  'JUST_PROMPT_TEST_AGENT_CLIENTS names no folder with the agents: see .ci/agent-clients.sh',
);

/** Starts a proxy that lets nothing through, and lists the hosts that were asked of it. */
async function startClosedProxy() {
  const otherHosts: string[] = [];
  const server = createServer((request, response) => {
    otherHosts.push(request.url ?? '');
    response.writeHead(403, { connection: 'close' }).end();
  }).on('connect', (request, socket) => {
    otherHosts.push(request.url ?? '');
    socket.on('error', () => {}).end('HTTP/1.1 403 Forbidden\r\n\r\n');
  });
  const url = await listen(server);
  onTestFinished(() => void server.close());
  return { otherHosts, env: { HTTP_PROXY: url, HTTPS_PROXY: url, NO_PROXY: '127.0.0.1' } };
}

/**
 * Gives an agent a home of its own, in which its model is the scripted one at `origin` and `server`, if given, is its
 * only MCP server. Any other host that it tries is refused, and listed in `otherHosts`.
 */
export async function setupAgent(name: AgentName, origin: string, server?: McpServer) {
  const client: AgentClient = CLIENTS[name];
  const sandbox = createBareSandbox();
  const proxy = await startClosedProxy();
  const PATH = [toolPath('node22') && dirname(toolPath('node22')), process.env.PATH].filter(Boolean).join(delimiter);
  const env = { PATH, HOME: sandbox.home, ...proxy.env, ...client.configure(sandbox, origin, server) };
  const program = programOf(name);
  return {
    ...sandbox,
    env,
    program,
    otherHosts: proxy.otherHosts,
    /** Runs the agent on one prompt, to its end, with any further arguments. */
    ask: (prompt: string, args: string[] = []) =>
      run(program, [...client.headless(prompt), ...args], { env, cwd: sandbox.cwd }),
  };
}
