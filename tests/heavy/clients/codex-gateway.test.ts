import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { ALICE, TOKENS } from '../../organisms/http/support.js';
import { setupAgent, testWithAgents } from '../../support/agent-clients.js';
import { setupHttp } from '../../support/http-server.js';
import { PNG } from '../../support/loopback/media.js';
import { ROOT } from '../../support/paths.js';

/** Starts a server whose model gives `replies` in turn, and a Codex that has the manual's config for it. */
async function setupCodex(replies: unknown[]) {
  const { url, loopback } = await setupHttp({
    env: { ...TOKENS, OPENAI_API_KEY: undefined },
    reply: () => replies.shift(),
  });
  const codex = await setupAgent('codex', url);
  const path = join(codex.home, '.codex', 'config.toml');
  const offline = readFileSync(path, 'utf8').match(/^.* = false$/gm);
  const [, documented] = /^```toml\r?\n(.*?)^```/ms.exec(readFileSync(join(ROOT, 'docs/http.md'), 'utf8'));
  codex.write(path, [...offline, documented.replace('http://127.0.0.1:8787', url)].join('\n'));
  codex.env.JUST_PROMPT_TOKEN = ALICE;
  return { codex, sent: () => loopback.generations.map(({ body }) => JSON.stringify(body)), loopback };
}

const calling = (name, input) => ({ reasoning: 'A thought', text: 'Looking.', toolCalls: [{ name, input }] });

testWithAgents('Codex finishes a task on Anthropic with plain and namespaced tools', async () => {
  const { codex, sent, loopback } = await setupCodex([
    calling('view_image', { path: 'dot.png' }),
    calling('multi_agent_v1__close_agent', { target: 'nobody' }),
    'It is a dot.',
  ]);
  codex.write('dot.png', Buffer.from(PNG, 'base64'));
  const { code, stdout, stderr } = await codex.ask('What is in dot.png?');
  expect({ code, stdout }, stderr).toEqual({ code: 0, stdout: 'It is a dot.\n' });
  expect(loopback.generations.map(({ provider }) => provider)).toEqual(['anthropic', 'anthropic', 'anthropic']);
  expect(sent().map((body) => body.split('loopback-signature').length - 1)).toEqual([0, 1, 2]);
  expect(sent()[1]).toContain('"media_type":"image/png"');
  expect(sent()[2]).toContain('invalid agent id nobody');
  expect(codex.otherHosts).toEqual([]);
});

testWithAgents('Codex runs a script that Gemini wrote for its freeform tool', async () => {
  const { codex, sent } = await setupCodex([calling('exec', { input: 'text("Product: " + 6 * 7)' }), 'It is 42.']);
  // Codex offers that tool only to a model whose name starts like one of its own. OpenAI has no key, so Gemini answers.
  const { code, stdout, stderr } = await codex.ask('Multiply', ['-m', 'gpt-5.6-sol|g:m']);
  expect({ code, stdout }, stderr).toEqual({ code: 0, stdout: 'It is 42.\n' });
  expect(sent()[1]).toMatch(/loopback-signature.*functionResponse.*Product: 42/);
});

testWithAgents('Codex shows why a stream failed', async () => {
  const { codex } = await setupCodex([{ text: 'Half an answer. ', finish: 'blocked' }]);
  const { code, stderr } = await codex.ask('Hi', ['-c', 'model_providers.just-prompt.stream_max_retries=0']);
  expect([code, stderr]).toEqual([1, expect.stringContaining('blocked or refused')]);
});
