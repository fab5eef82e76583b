import { fileURLToPath } from 'node:url';
import { expect } from 'vitest';
import { ALICE, TOKENS } from '../../organisms/http/support.js';
import { run } from '../../support/cli.js';
import { setupHttp } from '../../support/http-server.js';
import { PNG } from '../../support/loopback/media.js';
import { needsTools, toolPath } from '../../support/tools.js';

const SCRIPT = fileURLToPath(new URL('openai-clients.py', import.meta.url));

const PLACE = { city: 'Lyon', stars: 3 };

const pythonTest = needsTools('python-openai');

/** A model that calls the tool on offer, and ends a loop well only if its signature has come back. */
function reply({ body, prompt }) {
  const sent = JSON.stringify(body);
  if (sent.includes('Sun in Lyon')) return sent.includes('loopback-signature') ? 'Sunny' : 'Unsigned';
  const [tool] = body.tools ?? [];
  if (tool) return { toolCalls: [{ name: (tool.functionDeclarations?.[0] ?? tool).name, input: PLACE }] };
  return prompt === 'Place' ? JSON.stringify(PLACE) : undefined;
}

/** What one of the Python clients got from a server. */
async function usedBy(client: string) {
  const { url, cwd, home } = await setupHttp({ env: TOKENS, reply });
  const env = { HOME: home, OPENAI_BASE_URL: `${url}/v1`, OPENAI_API_KEY: ALICE };
  const { code, stdout, stderr } = await run(toolPath('python-openai'), [SCRIPT, client], { env, cwd });
  expect(code, stderr).toBe(0);
  return JSON.parse(stdout);
}

pythonTest("OpenAI's Python client works unchanged", async () => {
  expect(await usedBy('openai')).toEqual({
    whole: 'anthropic:m says: Hi',
    streamed: ['gemini:m says: Hi', 15],
    parsed: 'Lyon',
    looped: 'Sunny',
    first_model: 'auto',
    refusal: 'invalid_api_key',
    image: PNG,
    speech: 'Hi',
  });
});

pythonTest('magentic works unchanged', async () => {
  expect(await usedBy('magentic')).toEqual({
    text: 'anthropic:m says: Hi you',
    streamed: 'groq:m says: Hi',
    typed: PLACE,
    looped: 'Sunny',
  });
});
