import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';
import { expect, onTestFinished, test } from 'vitest';
import { MAIN, NODE } from '../support/paths.js';
import { setup, setupSandbox } from '../support/setup.js';
import { CALLS, expectServed } from './served.js';

/** Calls every tool. Having listed them, a client checks each result against its tool's output schema. */
async function expectEveryTool(client, write) {
  write('question.txt', 'Why?');
  const { tools } = await client.listTools();
  const results = {};
  for (const [name, input] of Object.entries(CALLS)) {
    results[name] = await client.callTool({ name, arguments: input });
    expect(results[name].isError, JSON.stringify(results[name])).toBeFalsy();
  }
  expectServed(tools, results.prompt);
  const { run_id } = results.prompt.structuredContent;
  expectServed(tools, await client.callTool({ name: 'get_run', arguments: { run_id } }));
  const refused = await client.callTool({ name: 'list_models', arguments: { provider: 'nobody' } });
  expect(refused).toMatchObject({ isError: true, content: [{ text: expect.stringContaining('nobody') }] });
}

test('the 1.x client lists and calls every tool', async () => {
  const { env, cwd, write } = await setupSandbox();
  const client = new Client({ name: 'older', version: '1' });
  onTestFinished(() => client.close());
  await client.connect(new StdioClientTransport({ command: NODE, args: [MAIN], env, cwd, stderr: 'ignore' }));
  await expectEveryTool(client, write);
});

for (const [mode, revision] of [
  ['legacy', '2025-11-25'],
  ['auto', '2026-07-28'],
]) {
  test(`the 2.x client lists and calls every tool in revision ${revision}`, async () => {
    const { client, write } = await setup({ clientOptions: { versionNegotiation: { mode } } });
    expect(client.getNegotiatedProtocolVersion()).toBe(revision);
    await expectEveryTool(client, write);
  });
}
