import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { setupHttp } from '../support/http-server.js';
import { bodyOf, privateKey, TOKEN, TOKENS } from '../support/secrets.js';
import { setup, setupSandbox } from '../support/setup.js';

const sentTo = (loopback) => JSON.stringify(loopback.generations.map(({ body }) => body));

test('a piped diff reaches no provider and no log with a secret, and keeps its lines', async () => {
  const { cli, loopback } = await setupSandbox();
  const pem = privateKey();
  const added = [...TOKENS.map(([, token]) => `key = "${token}"`), ...pem.trim().split('\n'), 'last()'];
  const input = `diff --git a/a b/a\n--- a/a\n+++ b/a\n@@ -0,0 +1,${added.length} @@\n+${added.join('\n+')}\n`;
  const result = JSON.parse((await cli(['ask', '-m', 'o:a', '--json'], { input })).stdout);
  const stored = (await cli(['history', 'show', result.run_id, '--json'])).stdout;
  expect(stored).toContain('[masked aws-access-key]');
  for (const secret of [...TOKENS.map(([, token]) => token), ...bodyOf(pem)])
    expect(sentTo(loopback) + stored).not.toContain(secret);
  expect(result.masked.slice(0, -1)).toEqual(TOKENS.map(([kind], index) => ({ where: 'text', line: index + 5, kind })));
  const signs = (diff) => diff.trim().replace(/^(.).*/gm, '$1');
  expect(signs(loopback.generations[0].prompt)).toBe(signs(input));
});

test("a batch's rows are masked, also in its results, and --send-secrets sends them as they are", async () => {
  const { cli, loopback, write, cwd } = await setupSandbox();
  write('a.prompt', 'Check {{key}}');
  write('rows.jsonl', JSON.stringify({ key: TOKEN }));
  const args = ['run', 'a.prompt', '--each', 'rows.jsonl', '-m', 'o:a', '-o'];
  const { stderr } = await cli([...args, 'out']);
  const saved = readdirSync(join(cwd, 'out')).map((name) => readFileSync(join(cwd, 'out', name), 'utf8'));
  expect(stderr).toContain('Secrets were masked in 1 request');
  expect(sentTo(loopback) + saved.join()).not.toContain(TOKEN);
  await cli([...args, 'plain', '--send-secrets']);
  expect(sentTo(loopback)).toContain(TOKEN);
});

test('over MCP a long list of secrets is cut to the cap, and a dry run lists them too', async () => {
  const { call, loopback } = await setup({ reply: () => 'Fine' });
  const request = { text: `${TOKEN}\n`.repeat(3000), models_prefixed_by_provider: ['o:a'] };
  const result = await call('prompt', request);
  expect(result.texts[1]).toContain('Masked 3000 secrets before sending');
  expect(result.structuredContent.responses).toEqual(['Fine']);
  expect(result.structuredContent.masked.length).toBeLessThan(1000);
  expect(sentTo(loopback)).not.toContain(TOKEN);
  const dry = await call('prompt', { ...request, text: TOKEN, dry_run: true });
  expect(dry.structuredContent.masked).toEqual([{ where: 'text', line: 1, kind: 'github-token' }]);
});

test('the page masks, and the OpenAI-compatible route does not', async () => {
  const { request, loopback } = await setupHttp();
  await request('/api/runs', { json: { text: TOKEN, models: ['o:a'] } });
  await vi.waitFor(() => expect(loopback.generations).toHaveLength(1), { timeout: 20_000 });
  await request('/v1/chat/completions', { json: { model: 'o:a', messages: [{ role: 'user', content: TOKEN }] } });
  expect(loopback.generations.map(({ prompt }) => prompt)).toEqual(['[masked github-token]', TOKEN]);
});
