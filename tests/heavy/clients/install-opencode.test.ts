import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { setupAgent, testWithAgents } from '../../support/agent-clients.js';
import { run, runCli } from '../../support/cli.js';
import { startLoopback } from '../../support/loopback.js';
import { createSandbox } from '../../support/sandbox.js';

testWithAgents('opencode connects after install, and has no server after uninstall', { timeout: 180_000 }, async () => {
  const loopback = await startLoopback();
  onTestFinished(() => loopback.close());
  const agent = await setupAgent('opencode', loopback.url);
  rmSync(join(agent.cwd, 'opencode.json'));
  agent.write(join(agent.home, '.config/opencode/opencode.jsonc'), '{\n  // Mine\n  "autoupdate": false,\n}\n');
  const place = { env: { ...createSandbox(loopback.env).env, ...agent.env }, cwd: agent.cwd };
  const list = async () => (await run(agent.program, ['mcp', 'list'], place)).stdout;

  expect((await runCli(['install', 'opencode'], place)).stderr).toMatch(/^Added .*opencode\.jsonc$/m);
  expect(await list()).toMatch(/just-prompt.*connected/);
  const { code, stderr } = await runCli(['uninstall', 'opencode'], place);
  expect([code, stderr]).toEqual([0, expect.stringMatching(/^Removed .*Your keys stay in .*\.env/s)]);
  expect(await list()).toContain('No MCP servers');
});
