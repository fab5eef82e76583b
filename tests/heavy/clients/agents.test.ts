import { expect } from 'vitest';
import { setupAgent, testWithAgents } from '../../support/agent-clients.js';
import { MAIN, NODE } from '../../support/paths.js';
import { startScriptedModel } from '../../support/scripted-model.js';
import { setupSandbox } from '../../support/setup.js';

const MODELS = ['o:0', 'a:1', 'g:2', 'q:3', 'd:4', 'l:5'];
const CHINESE = /[\u4e00-\u9fff]+/g;
const CUT_BY_CLIENT = /truncated|omitted|persisted-output|exceeds maximum/i;

/** 30,000 Chinese characters, in an order that shows a piece that is lost or repeated. */
const answerOf = (slot) =>
  Array.from({ length: 30_000 }, (_, at) => String.fromCharCode(0x4e00 + ((at + slot * 3001) % 19_997))).join('');

/** Runs an agent whose model asks six models, and then follows the results' directions to the end of the last answer. */
async function askAndReadOn(name, args, reply) {
  const providers = await setupSandbox({ reply });
  const model = await startScriptedModel((results) => {
    if (results.length === 0) {
      // Gemini CLI offers its model this argument on every tool.
      const own = name === 'gemini' && { wait_for_previous: true };
      return { tool: 'prompt', input: { text: 'Hi', models_prefixed_by_provider: MODELS, ...own } };
    }
    const runId = /run_id ([\w-]+), index 5/.exec(results[0])?.[1];
    const offset = /index 5(?:,| and) offset (\d+)|"next_offset":(\d+)/.exec(results.at(-1))?.findLast(Boolean);
    if (!runId || !offset) return 'Done';
    return { tool: 'get_run', input: { run_id: runId, index: 5, offset: Number(offset) } };
  });
  const agent = await setupAgent(name, model.url, { command: NODE, args: [MAIN], env: providers.env });
  const exit = await agent.ask('Ask six models.', args);
  expect(exit, exit.stderr).toMatchObject({ code: 0, stdout: expect.stringContaining('Done') });
  expect(agent.otherHosts).toEqual([]);
  expect(providers.loopback.generations).toHaveLength(6);
  for (const result of model.received) {
    expect(result.match(CUT_BY_CLIENT)?.[0]).toBeUndefined();
    expect(result).toMatch(/run_id(: |":")\w+-\w+/);
    expect(result).not.toContain('wait_for_previous');
  }
  return model.received;
}

testWithAgents.for([
  ['Claude Code', 'claude', []],
  ['Codex on one of its own models', 'codex', ['--model', 'gpt-6-sol']],
  ['Codex on another model', 'codex', []],
  ['Gemini CLI', 'gemini', []],
  ['opencode', 'opencode', []],
])(
  'six long Chinese answers reach the model in %s uncut by the client, and it can read one to its end',
  { timeout: 180_000 },
  async ([, name, args]) => {
    const [first, ...pages] = await askAndReadOn(name, args, ({ model }) => answerOf(Number(model)));
    const previews = first.match(CHINESE).slice(0, 6);
    for (const [slot, preview] of previews.entries()) {
      expect(preview.length).toBeGreaterThan(300);
      expect(answerOf(slot).startsWith(preview)).toBe(true);
      expect(first).toContain(`index ${slot}, offset ${preview.length}.`);
    }
    expect(previews[5] + pages.map((page) => page.match(CHINESE)[0]).join('')).toBe(answerOf(5));
  },
);

testWithAgents('thousands of short lines reach the model in opencode', { timeout: 180_000 }, async () => {
  const [first, ...pages] = await askAndReadOn('opencode', [], () => '字\n'.repeat(2200));
  const preview = Number(/index 5, offset (\d+)/.exec(first)[1]);
  expect(Math.ceil(preview / 2) + pages.join('').match(CHINESE).length).toBe(2200);
});
