import { join } from 'node:path';
import { expect, test } from 'vitest';
import { run } from '../../support/cli.js';
import { absentAt } from '../../support/loopback/routes.js';
import { ROOT } from '../../support/paths.js';
import { realModelTest, SMOL } from '../../support/real-models.js';
import { setupSandbox } from '../../support/setup.js';

const DEMO = [join(ROOT, 'scripts/demo.mjs')];
const LIVE = [
  join(ROOT, 'node_modules/vitest/vitest.mjs'),
  'run',
  '--config',
  join(ROOT, 'tests/live/vitest.config.ts'),
];

/** A sandbox in which no provider is ready, but for those of the given variables, which are put in its `.env`. */
async function setupScript(variables: string[], reply = 'Paris, I think.') {
  const { loopback, env, cwd, write } = await setupSandbox({ reply: () => reply });
  write('.env', variables.map((line) => (line.includes('=') ? line : `${line}=${env[line]}`)).join('\n'));
  const kept = Object.entries(env).filter(([name]) => !name.endsWith('_API_KEY'));
  const own = { ...Object.fromEntries(kept), OLLAMA_HOST: absentAt(loopback.url).OLLAMA_HOST, NO_COLOR: '1' };
  return {
    start: (args: string[]) => run(process.execPath, args, { cwd, env: own }),
    asked: () => loopback.generations.map(({ provider, model }) => `${provider}:${model}`).sort(),
  };
}

realModelTest('with no key, the demo prints the answer of a real model', async () => {
  const { start, asked } = await setupScript([]);
  const { code, stdout, stderr } = await start([...DEMO, SMOL]);
  expect(code, stderr).toBe(0);
  expect(stdout).toMatch(new RegExp(`^local:${SMOL} .*\\n.*Paris`, 'm'));
  expect(asked()).toEqual([]);
});

test('with keys, the demo asks just those providers', async () => {
  const { start, asked } = await setupScript(['OPENAI_API_KEY', 'GROQ_API_KEY']);
  const { code, stdout } = await start(DEMO);
  expect([code, asked()]).toEqual([0, [expect.stringMatching(/^groq:/), expect.stringMatching(/^openai:/)]]);
  for (const model of asked()) expect(stdout).toContain(model);
  expect(stdout.match(/Paris, I think/g)).toHaveLength(2);
});

test('the live test asks each provider that has a key in .env, for the model that a variable names', async () => {
  const { start, asked } = await setupScript(['ANTHROPIC_API_KEY', 'GROQ_API_KEY', 'JUST_PROMPT_TEST_MODEL_GROQ=mine']);
  const { code, stdout } = await start(LIVE);
  expect([code, asked()], stdout).toEqual([0, [expect.stringMatching(/^anthropic:claude/), 'groq:mine']]);
  expect(stdout).toContain('set OPENAI_API_KEY');
});

test('a wrong answer fails the demo and the live test, and so does a live test with no key', async () => {
  const { start } = await setupScript(['GROQ_API_KEY'], 'Lyon');
  expect(await start(DEMO)).toMatchObject({ code: 1, stderr: expect.stringContaining('No model answered Paris') });
  expect(await start(LIVE)).toMatchObject({ code: 1, stderr: expect.stringContaining('Lyon') });
  const keyless = await setupScript([]);
  expect(await keyless.start(LIVE)).toMatchObject({ code: 1, stderr: expect.stringContaining('fill in a key') });
});
