import { onTestFinished } from 'vitest';
import { createClient } from '../../src/index.js';
import { startLoopback } from '../support/loopback.js';
import { createSandbox } from '../support/sandbox.js';

/** The library on a loopback server, where `gw`, `openrouter`, `together` and `xai` are at OpenAI's routes. */
export async function startClient(options = {}, env = {}) {
  const loopback = await startLoopback(options);
  const url = loopback.env.OPENAI_BASE_URL;
  const vendors = ['OPENROUTER', 'TOGETHER', 'XAI'].flatMap((name) => [
    [`${name}_BASE_URL`, url],
    [`${name}_API_KEY`, `key-of-${name}`],
  ]);
  const sandbox = createSandbox({
    ...loopback.env,
    ...Object.fromEntries(vendors),
    JUST_PROMPT_PROVIDER_GW_URL: url,
    ...env,
  });
  const client = createClient({ env: sandbox.env, cwd: sandbox.cwd });
  onTestFinished(async () => {
    await client.close();
    await loopback.close();
  });
  const ask = (model, settings = {}) => client.prompt({ text: 'Hello', models: [model], ...settings });
  /** The JSON of the latest request for an answer. */
  const sent = () => JSON.stringify(loopback.generations.at(-1).body);
  return { client, ask, sent, loopback, sandbox };
}
