import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { Client as OldClient } from '@modelcontextprotocol/sdk/client/index.js';
import { StreamableHTTPClientTransport as OldTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import { expect, onTestFinished, test } from 'vitest';
import { gate } from '../../support/gate.js';
import { setupHttp, startHttp } from '../../support/http-server.js';
import { addRealModels, modelPath, realModelTest, SMOL } from '../../support/real-models.js';
import { setupSandbox } from '../../support/setup.js';
import { asking, CHAT, connectMcp, until } from './support.js';

const ASK = { text: 'Hi', models_prefixed_by_provider: ['o:a', 'g:b'] };
const ANSWERS = ['openai:a says: Hi', 'gemini:b says: Hi'];
const NEWEST = { versionNegotiation: { mode: { pin: '2026-07-28' } } };
const ERAS = [
  ['2025-11-25', {}],
  ['2026-07-28', NEWEST],
];

test('the 1.x client lists and calls the tools, with no session', async () => {
  const { url } = await setupHttp();
  const client = new OldClient({ name: 'old', version: '1.0.0' });
  const transport = new OldTransport(new URL('/mcp', url));
  await client.connect(transport);
  onTestFinished(() => client.close());
  expect((await client.listTools()).tools.map(({ name }) => name)).toContain('get_run');
  expect((await client.callTool({ name: 'prompt', arguments: ASK })).structuredContent.responses).toEqual(ANSWERS);
  expect(transport.sessionId).toBeUndefined();
});

test.each(ERAS)('a client of %s gets progress and the answers', async (revision, options) => {
  const { client, call } = await connectMcp((await setupHttp()).url, undefined, options);
  const progress = [];
  const { responses } = await call('prompt', ASK, { onprogress: ({ message }) => progress.push(message) });
  expect([client.getNegotiatedProtocolVersion(), responses]).toEqual([revision, ANSWERS]);
  expect(progress).toContain('o:a answered');
});

test.each(ERAS)('a pending answer outlives its request in %s', async (_, options) => {
  const late = gate();
  const { url } = await setupHttp({ args: ['--wait', '0.1'], reply: () => late.opened.then(() => 'Late') });
  const { call } = await connectMcp(url, undefined, options);
  const { run_id, results } = await call('prompt', ASK);
  expect(results[0].status).toBe('pending');
  late.open();
  await until(async () => String((await call('get_run', { run_id })).responses) === 'Late,Late');
});

test.each(ERAS)("a client of %s that leaves closes the provider's connection", async (_, options) => {
  const { url, loopback } = await setupHttp({ args: ['--wait', '0'], reply: () => ({ text: 'Some', end: 'hang' }) });
  const { client, call } = await connectMcp(url, undefined, options);
  const asked = call('prompt', { text: 'Hi', models: ['o:a'] });
  await until(() => loopback.generations.length === 1);
  await Promise.all([client.close(), expect(asked).rejects.toThrow()]);
  await loopback.generations[0].closed;
});

test('no argument reads or writes a file outside --allow-dir, and none at all without it', async () => {
  const sandbox = await setupSandbox();
  const [outside, inside] = [sandbox.write('private.md', 'Private'), sandbox.write('shared/q.md', 'Shared')];
  const [shared, models] = [join(sandbox.cwd, 'shared'), ['o:a']];
  for (const args of [[], ['--allow-dir', shared]]) {
    const { call } = await connectMcp((await startHttp(sandbox, { args })).url);
    const refused = [
      await call('prompt', { text: 'Hi', models, files: [outside] }),
      await call('prompt', { text: 'Hi', models, files: [join(sandbox.cwd, '*.md')] }),
      await call('prompt_from_file', { file: outside, models }),
      await call('prompt_from_file', { file: `${shared}/../private.md`, models }),
      await call('prompt_from_file_to_file', { file: inside, models, output_dir: join(sandbox.cwd, 'out') }),
      await call('ceo_and_board', { file: inside, models, output_dir: sandbox.cwd }),
      await call('review', { repo: sandbox.cwd, models }),
      await call('review', { files: [outside], models }),
    ];
    expect(refused.map(({ error }) => error?.kind)).toEqual(refused.map(() => 'denied'));
    // With no repo, a review looks at the allowed folder, which is no repository.
    expect((await call('review', { models })).error.kind).toBe(args.length > 0 ? 'not_found' : 'denied');
    const patch = '--- a/a.js\n+++ b/a.js\n@@ -1 +1 @@\n-one\n+two\n';
    expect((await call('review', { patch, models, dry_run: true })).files).toMatchObject([{ path: 'a.js' }]);
    expect(sandbox.loopback.generations).toEqual([]);
    const saved = await call('prompt_from_file_to_file', { file: inside, models, output_dir: shared });
    expect(saved.file_paths).toEqual(args.length > 0 ? [join(shared, 'q_o_a.md')] : undefined);
  }
  expect(readdirSync(sandbox.cwd).sort()).toEqual(['private.md', 'shared']);
});

realModelTest("a model string can't open a file outside --allow-dir", async () => {
  const sandbox = await setupSandbox();
  addRealModels(sandbox);
  const { request } = await startHttp(sandbox);
  const response = await request(CHAT, { json: asking(`local:${modelPath(SMOL)}`) });
  expect([response.status, (await response.json()).error.code]).toEqual([403, 'denied']);
});
