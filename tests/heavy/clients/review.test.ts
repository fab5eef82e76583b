import { expect } from 'vitest';
import { CART, makeRepository, OFF_BY_ONE, report, UNDOCUMENTED } from '../../molecules/review/support.js';
import { setupAgent, testWithAgents } from '../../support/agent-clients.js';
import { MAIN, NODE } from '../../support/paths.js';
import { startScriptedModel } from '../../support/scripted-model.js';
import { setupSandbox } from '../../support/setup.js';

testWithAgents('Claude Code has its uncommitted work reviewed, with no argument', { timeout: 180_000 }, async () => {
  const providers = await setupSandbox({
    reply: ({ provider }) => (provider === 'openai' ? report(UNDOCUMENTED, OFF_BY_ONE) : report(OFF_BY_ONE)),
  });
  const model = await startScriptedModel((results) => (results.length === 0 ? { tool: 'review', input: {} } : 'Done'));
  const agent = await setupAgent('claude', model.url, { command: NODE, args: [MAIN], env: providers.env });
  makeRepository(agent, ...CART);
  const exit = await agent.ask('Review my work.');
  expect(exit, exit.stderr).toMatchObject({ code: 0, stdout: expect.stringContaining('Done') });
  expect(agent.otherHosts).toEqual([]);
  const { generations } = providers.loopback;
  expect(generations.length).toBeGreaterThan(3);
  for (const { body } of generations) expect(JSON.stringify(body)).toContain('22 +|  for (let i = 0; i <= ');
  expect(JSON.parse(model.received[0]).findings).toMatchObject([
    { ...OFF_BY_ONE, grounded: true, reported_by: { length: generations.length } },
    { title: UNDOCUMENTED.title, reported_by: { length: 1 } },
  ]);
});
