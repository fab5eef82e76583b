import { spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { ANSWERS, isRunning, writeStandIn } from '../../atoms/llm-providers/agents/stand-ins.js';
import { startServer } from '../../support/mcp.js';
import { ROOT } from '../../support/paths.js';
import { createSandbox } from '../../support/sandbox.js';

function setupClaude(script) {
  const sandbox = createSandbox({ PATH: '/absent/bin' });
  const path = join(sandbox.home, 'claude');
  const calls = writeStandIn(sandbox, path, script);
  return { calls, cwd: sandbox.cwd, env: { ...sandbox.env, JUST_PROMPT_CLAUDE_CODE_PATH: path } };
}

test("a desktop client's server lists the program and answers through it", async () => {
  const { env, cwd } = setupClaude({ lines: ANSWERS['claude-code']('Hello') });
  const server = await startServer({ env, cwd });
  onTestFinished(() => server.close());
  expect((await server.call('list_providers')).text).toContain('claude-code: ready (installed and signed in');
  const result = await server.call('prompt', { text: 'Hi', models_prefixed_by_provider: ['claude-code:auto'] });
  expect(result.structuredContent.responses).toEqual(['Hello']);
});

test('when just-prompt is killed outright, the program, its child and its folder go too', async () => {
  const { env, cwd, calls } = setupClaude({ hang: true });
  const args = [join(ROOT, 'dist/main.js'), 'ask', 'Hi', '-m', 'claude-code:auto'];
  const ours = spawn(process.execPath, args, { env, cwd, stdio: 'ignore' });
  onTestFinished(() => void ours.kill('SIGKILL'));
  await expect.poll(() => calls().length).toBe(1);
  const [{ pid, childPid, cwd: folder }] = calls();
  const left = () => [isRunning(pid), isRunning(childPid), existsSync(folder)];
  expect(left()).toEqual([true, true, true]);
  ours.kill('SIGKILL');
  await expect.poll(left).toEqual([false, false, false]);
});
