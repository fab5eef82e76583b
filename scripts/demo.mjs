// `npm run demo`: asks the built server one question through the official MCP client.
// `npm run demo -- SmolLM2-135M-Instruct` fetches and asks only that model.
import { join } from 'node:path';
import { Client } from '@modelcontextprotocol/client';
import { StdioClientTransport } from '@modelcontextprotocol/client/stdio';
import { ROOT } from './npm.mjs';
import { HOME, MODELS_DIR, SMOL, SMOL_360M } from './test-models/cache.mjs';
import { fetchModels } from './test-models/models.mjs';

const QUESTION = 'What is the capital of France?';

/** These are ready with no key. */
const SELF_HOSTED = ['ollama', 'local', 'lmstudio', 'llamacpp'];

/** Starts the server, calls one tool, and stops the server. */
async function call(name, input, variables = {}) {
  const args = [join(ROOT, 'dist', 'main.js'), '--wait', '0', '--no-history', '--log-level', 'warning'];
  const client = new Client({ name: 'just-prompt-demo', version: '1.0.0' });
  try {
    const env = { ...process.env, ...variables };
    await client.connect(new StdioClientTransport({ command: process.execPath, args, env }));
    return await client.callTool({ name, arguments: input }, { timeout: 600_000 });
  } finally {
    await client.close();
  }
}

/** Asks some models the question, prints their answers, and says whether one at least was right. */
async function ask(models, options = {}, variables = {}) {
  console.log(`\nprompt: ${QUESTION}\n`);
  const result = await call('prompt', { text: QUESTION, models_prefixed_by_provider: models, ...options }, variables);
  const { responses, results } = result.structuredContent ?? {};
  if (!results) throw new Error(result.content[0].text);
  for (const [index, { model, resolved_model, ms }] of results.entries()) {
    const time = ms === undefined ? '' : ` (${(ms / 1000).toFixed(1)} s)`;
    // A model's text must not steer the terminal.
    console.log(`${resolved_model ?? model}${time}\n${responses[index].replace(/[^\P{Cc}\n]/gu, '').trim()}\n`);
  }
  return results.some(({ status }, index) => status === 'ok' && /paris/i.test(responses[index]));
}

/** Asks the providers that have a key, or else some small models on this machine. */
async function demo(models) {
  const { ready } = (await call('list_providers', {})).structuredContent;
  const keyed = ready.filter((name) => !SELF_HOSTED.includes(name));
  if (keyed.length > 0) return ask(keyed.map((name) => `${name}:auto`));

  console.error('No key is set, so small models from the Hugging Face hub will run on this machine.');
  await fetchModels(models);
  const variables = { JUST_PROMPT_HOME: HOME, JUST_PROMPT_MODELS_DIR: MODELS_DIR };
  return ask(
    models.map((name) => `local:${name}`),
    { max_tokens: 32 },
    variables,
  );
}

try {
  if (!(await demo(process.argv.length > 2 ? process.argv.slice(2) : [SMOL, SMOL_360M])))
    throw new Error('No model answered Paris.');
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
