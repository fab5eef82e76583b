import type { Connection, ProviderDeclaration } from '../types.js';
import { type AgentProgram, CLAUDE_CODE, CODEX, INSIDE_AGENT_VARIABLE } from './programs.js';

const CONCURRENCY = 4;

function declare(program: AgentProgram, load: ProviderDeclaration['load']): ProviderDeclaration {
  return {
    name: program.name,
    agent: true,
    concurrency: CONCURRENCY,
    probe: async ({ settings }, signal) => (await import('./readiness.js')).probeProgram(program, settings, signal),
    load,
  };
}

/** The providers that ask through the user's own signed-in programs. */
export const AGENT_PROVIDERS = [
  declare(CLAUDE_CODE, async (connection) => (await import('./claude-code.js')).createClaudeCode(connection)),
  declare(CODEX, async (connection) => (await import('./codex.js')).createCodex(connection)),
];

/** Says why this process may not start an agent program, or returns undefined if it may. */
export function whyAgentsAreOff({ files, settings }: Pick<Connection, 'files' | 'settings'>): string | undefined {
  if (files.confined) return "not offered over HTTP, because a subscription is one person's; use a provider with a key";
  if (!settings.variables[INSIDE_AGENT_VARIABLE]) return undefined;
  return 'not offered under an agent program that just-prompt started, because that could loop; use another provider';
}
