import { join } from 'node:path';
import { expect } from 'vitest';
import { expectServed } from '../../e2e/served.js';
import { run } from '../../support/cli.js';
import { MAIN, NODE, ROOT } from '../../support/paths.js';
import { setupSandbox } from '../../support/setup.js';
import { ASK_ALL } from '../../support/six-providers.js';
import { needsTools, toolPath } from '../../support/tools.js';

/** Runs a client that prints JSON. */
async function outputOf(program, args, sandbox) {
  const { code, stdout, stderr } = await run(program, args, sandbox);
  expect(code, stderr).toBe(0);
  return JSON.parse(stdout);
}

needsTools('inspector', 'node22')("the Inspector's CLI finds the schemas portable, and calls a tool", async () => {
  const sandbox = await setupSandbox();
  const server = { command: NODE, args: [MAIN], env: sandbox.env };
  const config = sandbox.write('mcp.json', JSON.stringify({ mcpServers: { ours: server } }));
  const inspector = [toolPath('inspector'), '--cli', '--config', config, '--server', 'ours', '--method'];
  const inspect = (...args) => outputOf(toolPath('node22'), [...inspector, ...args], sandbox);
  const { tools } = await inspect('tools/list', '--strict');
  expectServed(
    tools,
    await inspect('tools/call', '--tool-name', 'prompt', '--tool-args-json', JSON.stringify(ASK_ALL)),
  );
});

for (const [mode, revision] of [
  ['legacy', '2025-11-25'],
  ['auto', '2026-07-28'],
]) {
  needsTools('python-mcp')(`the Python client lists and calls tools in revision ${revision}`, async () => {
    const args = [join(ROOT, 'tests/heavy/clients/mcp-client.py'), mode, JSON.stringify(ASK_ALL), NODE, MAIN];
    const output = await outputOf(toolPath('python-mcp'), args, await setupSandbox());
    expect(output.revision).toBe(revision);
    expectServed(output.tools, output.result);
  });
}
