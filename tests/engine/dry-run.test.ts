import { readdirSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { loadSettings } from '../../src/atoms/settings/load.js';
import { createContext } from '../../src/engine/context.js';
import { dryRun } from '../../src/engine/dry-run.js';
import { questionOf } from '../../src/engine/router/model-router.js';
import { startRun } from '../../src/engine/start-run.js';
import { setupClient } from '../organisms/library/support.js';
import { privateKey } from '../support/secrets.js';

const words = (count) => 'word '.repeat(count);
const prices = { 'openai:a': { input: 2, output: 8 } };

test('no method generates, stores or saves anything', async () => {
  const { client, loopback, write, cwd, home } = await setupClient({}, { store: 'shared' });
  write('q.md', 'Why?');
  const listing = () => [cwd, home].map((folder) => readdirSync(folder, { recursive: true }));
  const before = listing();
  const events = [];
  const shared = { models: ['o:auto'], dryRun: true, onEvent: (event) => events.push(event) };
  const saving = { ...shared, outputDir: 'new/folder' };
  const results = await Promise.all([
    client.prompt({ text: 'Why?', ...shared }),
    client.promptFromFile({ file: 'q.md', ...shared }),
    client.promptFromFileToFile({ file: 'q.md', ...saving }),
    client.ceoAndBoard({ file: 'q.md', ...saving }),
    client.image({ text: 'A cat', ...saving }),
    client.speak({ text: 'Hello', ...saving }),
  ]);
  await client.close();
  for (const result of results) expect(result).toMatchObject({ dryRun: true, files: [], leftOut: [], masked: [] });
  expect(results.map(({ estimates }) => estimates.length)).toEqual([1, 1, 1, 2, 1, 1]);
  expect([loopback.generations, events]).toEqual([[], []]);
  expect(listing()).toEqual(before);
});

test('files come largest first, and an unknown price, window or model is absent', async () => {
  const { client, write } = await setupClient({}, { settings: { prices } });
  write('src/a.md', words(100));
  write('src/b.md', words(1000));
  write('src/yarn.lock', words(9000));
  const models = ['o:a', 'o:b', 'nobody-lists-this'];
  const { files, leftOut, estimates, notes } = await client.prompt({
    text: 'Hi',
    files: ['src'],
    models,
    dryRun: true,
  });
  expect(files.map(({ path }) => path)).toEqual(['src/b.md', 'src/a.md']);
  expect(leftOut).toEqual([{ path: 'src/yarn.lock', reason: 'lockfile' }]);
  const { inputTokens } = estimates[0];
  expect(inputTokens).toBeGreaterThan(1100);
  expect(inputTokens).toBeLessThan(1300);
  const common = { requests: 1, inputTokens };
  expect(estimates).toStrictEqual([
    { model: 'o:a', resolvedModel: 'openai:a', ...common, inputCostUsd: expect.closeTo(inputTokens * 2e-6, 9) },
    { model: 'o:b', resolvedModel: 'openai:b', ...common },
    { model: 'nobody-lists-this', ...common },
  ]);
  expect(notes).toContainEqual(expect.stringContaining('No ready provider lists "nobody-lists-this"'));
});

test("a prompt fits one model's window and not another's", async () => {
  const { client } = await setupClient();
  const { estimates } = await client.prompt({ text: words(200_000), models: ['o:gpt-4o', 'o:gpt-4.1'], dryRun: true });
  expect(estimates.map(({ fits }) => fits)).toEqual([false, true]);
});

test('a chain is estimated by its first model that has a key', async () => {
  const { client } = await setupClient({ env: { GROQ_API_KEY: undefined } });
  const { estimates, notes } = await client.prompt({ text: 'Hi', models: ['q:a|o:b', 'q:c'], dryRun: true });
  expect(estimates.map(({ resolvedModel }) => resolvedModel)).toEqual(['openai:b', 'groq:c']);
  expect(notes).toEqual([expect.stringMatching(/^q:c: .*GROQ_API_KEY/)]);
});

test("each model's own thread is counted", async () => {
  const { client } = await setupClient({ reply: ({ model }) => words(model === 'a' ? 2000 : 1) });
  const { runId } = await client.prompt({ text: words(500), models: ['o:a', 'o:b'] });
  const { estimates } = await client.prompt({ text: 'And?', continueRun: runId, dryRun: true });
  expect(estimates.map(({ inputTokens }) => Math.floor(inputTokens / 500))).toEqual([5, 1]);
});

test("a board's CEO reads the attachments and every member's answer", async () => {
  const { client, write } = await setupClient();
  write('q.md', 'Why?');
  write('a.md', words(5000));
  const request = { file: 'q.md', files: ['a.md'], models: ['o:a', 'o:b'], ceoModel: 'a:c' };
  const [member, , ceo] = (await client.ceoAndBoard({ ...request, dryRun: true })).estimates;
  expect(ceo).toMatchObject({ model: 'a:c', resolvedModel: 'anthropic:c', role: 'ceo' });
  expect(ceo.inputTokens).toBeGreaterThan(member.inputTokens + 2000);
});

test('what the real call would refuse is refused', async () => {
  const { client, write } = await setupClient();
  write('q.md', 'Why?');
  const request = { file: 'q.md', models: ['o:a'], dryRun: true };
  await expect(client.promptFromFileToFile({ ...request, outputDir: 'q.md/out' })).rejects.toThrow('is a file');
  await expect(client.promptFromFile({ ...request, continueRun: 'gone' })).rejects.toMatchObject({ kind: 'not_found' });
});

test('a slot that sends several requests fits if each does', async () => {
  const { env, cwd } = await setupClient();
  const context = createContext(await loadSettings({ env, cwd }));
  onTestFinished(() => context.close());
  const requestsOf = async () => ({
    parts: [100_000, 90_000].map((count) => ({ description: `${count} words`, question: questionOf(words(count)) })),
    notes: [],
  });
  const request = { kind: 'parts', question: questionOf('Hi'), models: ['o:gpt-4o'], requestsOf };
  const [estimate] = (await dryRun(context, (dry) => startRun(dry, request))).estimates;
  expect(estimate).toMatchObject({ requests: 2, fits: true });
  expect(estimate.inputTokens).toBeGreaterThan(190_000);
});

test('the secrets that would be masked are listed, and not shown', async () => {
  const { client, write } = await setupClient({}, { maskSecrets: true });
  const token = `ghp_${'aB3dE5gH7jK9'.repeat(3)}`;
  write('a.ts', `// Log in.\nconst token = '${token}';`);
  const result = await client.prompt({ text: 'Hi', files: ['a.ts'], models: ['o:a'], dryRun: true });
  expect(result.masked).toMatchObject([{ where: 'a.ts', line: 2 }]);
  expect(JSON.stringify(result)).not.toContain(token);
});

test("a file's tokens are counted after its secrets are masked", async () => {
  const { client, write } = await setupClient({}, { maskSecrets: true });
  write('notes.md', Array.from({ length: 20 }, privateKey).join(''));
  const { files, estimates } = await client.prompt({ text: 'Hi', files: ['notes.md'], models: ['o:a'], dryRun: true });
  expect(files[0].tokens).toBeLessThanOrEqual(estimates[0].inputTokens);
});
