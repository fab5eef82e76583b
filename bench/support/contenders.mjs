import { existsSync, mkdirSync, mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../../scripts/npm.mjs';

const SIX = [
  'openai:gpt-5.6-luna',
  'anthropic:claude-sonnet-5',
  'gemini:gemini-3.5-flash',
  'groq:llama-3.3-70b-versatile',
  'deepseek:deepseek-v4-flash',
  'ollama:gemma3:12b',
];

/** The tool `prompt`, and a model of each provider. */
const PROMPT = {
  tool: 'prompt',
  models: SIX,
  callOf: (text, models) => ({ text, models_prefixed_by_provider: models }),
};

/** A home and a working folder of one's own, and an environment in which every provider is on loopback. */
export function placeFor({ scratch, providers }, env = {}) {
  const home = mkdtempSync(join(scratch, 'home-'));
  const cwd = join(home, 'work');
  mkdirSync(cwd);
  return {
    cwd,
    env: { PATH: process.env.PATH, HOME: home, JUST_PROMPT_HOME: join(home, 'state'), ...providers, ...env },
  };
}

/** The built server, with its defaults and so with its run log on. */
export function product(bench, env) {
  return {
    name: 'product',
    command: [process.execPath, join(ROOT, 'dist/main.js')],
    ...PROMPT,
    ...placeFor(bench, env),
  };
}

/** The bare relay. */
export function floor(bench) {
  const command = [process.execPath, join(ROOT, 'bench/programs/floor.cjs')];
  return { name: 'floor', command, ...PROMPT, ...placeFor(bench) };
}

/** A path among the peers, if it is installed. */
export function peerPath({ peers }, path) {
  return peers && existsSync(join(peers, path)) ? join(peers, path) : undefined;
}

/** A Node for the peers that need 24: this one, or the tests'. */
export function node24() {
  if (Number.parseInt(process.versions.node, 10) >= 24) return process.execPath;
  if (process.env.JUST_PROMPT_TEST_NODE24) return process.env.JUST_PROMPT_TEST_NODE24;
  throw new Error('A peer needs Node 24: run the benchmark on it, or name one in JUST_PROMPT_TEST_NODE24');
}

/** It has no Groq or Ollama, and its DeepSeek address is fixed; so it asks six models of two providers. */
function converse(bench) {
  const script = peerPath(bench, 'node_modules/converse-mcp-server/bin/converse.js');
  if (!script) return undefined;
  return {
    name: 'converse-mcp-server',
    command: [node24(), script],
    tool: 'chat',
    models: ['gpt-5.6-luna', 'gpt-5.6-sol', 'gpt-5.4', 'claude-opus-5', 'claude-opus-4-8', 'claude-sonnet-4-6'],
    // With no models it would start whichever agent's program it finds.
    callOf: (prompt, models) => ({ prompt, models }),
    ...placeFor(bench, {
      ANTHROPIC_API_KEY: bench.providers.ANTHROPIC_API_KEY.padEnd(40, '0'),
      GEMINI_API_KEY: undefined,
      DEEPSEEK_API_KEY: undefined,
    }),
  };
}

/** The Python just-prompt. Its DeepSeek address is fixed, and it can't list Gemini's models; so it asks four providers. */
function python(bench) {
  const program = peerPath(bench, 'python/bin/just-prompt');
  if (!program) return undefined;
  const others = ['openai:gpt-5.6-sol', 'anthropic:claude-opus-5'];
  return {
    name: 'just-prompt (Python)',
    slow: true,
    command: [program],
    ...PROMPT,
    models: [...SIX.filter((model) => !/^(gemini|deepseek):/.test(model)), ...others],
    ...placeFor(bench, { GEMINI_API_KEY: undefined, DEEPSEEK_API_KEY: undefined }),
  };
}

/** The servers that are compared over MCP: the floor, the product, and the peers that are installed. */
export function mcpServers(bench) {
  return [floor(bench), product(bench), converse(bench), python(bench)].filter(Boolean);
}
