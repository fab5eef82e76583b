import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { setupSandbox } from '../../support/setup.js';

test('providers says who is ready and what the others need', async () => {
  const { cli } = await setupSandbox({ env: { GROQ_API_KEY: undefined } });
  const { stdout } = await cli(['providers']);
  expect(stdout).toContain('openai (o): ready\n');
  expect(stdout).toMatch(/groq \(q\): .*GROQ_API_KEY/);
  expect(JSON.parse((await cli(['providers', '--json'])).stdout).ready).not.toContain('groq');
});

test('models lists one provider, or all that are ready past one that fails', async () => {
  const { cli } = await setupSandbox({
    models: { openai: ['big-one', 'small-one'], groq: ['Big-Two'] },
    failListing: ({ provider }) => (provider === 'anthropic' ? { error: 'auth' } : undefined),
  });
  expect((await cli(['models', 'o'])).stdout).toBe('big-one\nsmall-one\n');
  const all = await cli(['models', '--filter', 'big-']);
  expect(all).toMatchObject({ code: 1, stdout: 'openai:big-one\ngroq:Big-Two\n' });
  expect(all.stderr).toContain('Error (anthropic)');
  expect((await cli(['models', 'nope'])).code).toBe(2);
});

test('history lists, searches and shows runs, with their control characters made harmless in a list', async () => {
  const { cli } = await setupSandbox({ reply: ({ prompt }) => (prompt.includes('sky') ? 'Rayleigh' : 'Paris') });
  const asked = JSON.parse((await cli(['ask', 'Why is the sky \x1b[34mblue?', '-m', 'o:a', '--json'])).stdout);
  await cli(['ask', 'Capital?', '-m', 'o:a']);
  expect((await cli(['history'])).stdout).toMatch(/^run .*\n.*1\/1.*Capital\?\n.*Why is the sky ␛\[34mblue\?\n$/);
  const { runs } = JSON.parse((await cli(['history', 'search', 'RAYLEIGH', '--json'])).stdout);
  expect(runs).toMatchObject([{ run_id: asked.run_id, models: ['o:a'], answered: 1 }]);
  expect(JSON.parse((await cli(['history', 'show', asked.run_id, '--json'])).stdout)).toEqual(asked);
  expect((await cli(['history', 'show'])).stdout).toBe('Prompt: Capital?\nModel: o:a\nResponse: Paris\n');
});

test('prune deletes old runs and their copies, and usage still counts them', async () => {
  const { cli, start, stateDir } = await setupSandbox({
    reply: () => 'Secret words. '.repeat(4000),
    env: { JUST_PROMPT_PRICES: 'openai:a=1000/2000' },
  });
  const server = await start();
  await server.call('prompt', { text: 'Hi', models_prefixed_by_provider: ['o:a', 'o:a', 'q:unpriced'] });
  await server.close();
  expect(readdirSync(join(stateDir, 'answers'))).toHaveLength(1);
  expect((await cli(['history', 'prune', '--older-than', '1'])).stderr).toContain('Deleted 0 runs');
  expect((await cli(['history', 'prune', '--older-than', '0'])).stderr).toContain('Deleted 1 run.');
  expect(readdirSync(join(stateDir, 'answers'))).toEqual([]);
  const files = ['runs.db', 'runs.db-wal'].map((name) => join(stateDir, name)).filter(existsSync);
  expect(files.map((file) => readFileSync(file, 'latin1')).join('')).not.toContain('Secret words');
  const { stdout } = await cli(['history', 'usage']);
  expect(stdout).toMatch(/openai:a +2 +20 +10 +\$0\.040\ngroq:unpriced +1 +10 +5 +-\ntotal +3 +30 +15 +>\$0\.040\n/);
  const { models } = JSON.parse((await cli(['history', 'usage', '--json'])).stdout);
  expect(models.map(({ cost_usd }: { cost_usd?: number }) => cost_usd)).toEqual([0.04, undefined]);
});

test('delete removes the one run that it names', async () => {
  const { cli } = await setupSandbox();
  for (const text of ['Keep this', 'Drop this']) await cli(['ask', text, '-m', 'o:a']);
  const { run_ids } = JSON.parse((await cli(['history', 'delete', 'last', '--json'])).stdout);
  expect((await cli(['history', 'delete', run_ids[0]])).stderr).toContain('There is no run');
  expect(JSON.parse((await cli(['history', '--json'])).stdout).runs).toMatchObject([{ title: 'Keep this' }]);
});

test.each([['delete'], ['prune'], ['prune --days 3'], ['search'], ['show nothing'], ['list --limit 0'], ['forget']])(
  'history %s is a wrong call',
  async (words) => {
    const { cli } = await setupSandbox();
    expect(await cli(['history', ...words.split(' ')])).toMatchObject({ code: 2, stdout: '' });
  },
);
