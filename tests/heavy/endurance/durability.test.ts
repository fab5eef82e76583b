import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { createSqliteStore } from '../../../src/atoms/store/sqlite-store.js';
import { echo, PROVIDERS } from '../../support/loopback.js';
import { seeded } from '../../support/random.js';
import { setupSandbox } from '../../support/setup.js';

const models = PROVIDERS.map((provider) => `${provider}:m`);
const LONG = { timeout: 900_000 };

test('a server killed at 50 seeded moments loses nothing that it reported, and leaves no half file', LONG, async () => {
  /** A long answer that only this provider gives to this prompt. */
  const answerOf = (provider, prompt) => `${provider} on ${prompt}. `.repeat(1500);
  /** The answer in five pieces, with seeded pauses. */
  async function* slowly({ provider, prompt }) {
    const whole = answerOf(provider, prompt);
    for (let piece = 0; piece < 5; piece++) {
      await sleep(seeded(`${provider} ${prompt} ${piece}`) * 30);
      yield whole.slice((piece * whole.length) / 5, ((piece + 1) * whole.length) / 5);
    }
  }
  const { start, write, cwd } = await setupSandbox({ retain: false, reply: (request) => ({ text: slowly(request) }) });
  const checked = { reported: 0, interrupted: 0, files: 0 };
  let runs = [];
  for (let round = 0; round <= 50; round++) {
    const server = await start({ args: ['--wait', '0.08', '--max-result-chars', '1000000'] });
    for (const { prompt, run_id, results } of runs) {
      const stored = (await server.call('get_run', { run_id })).structuredContent.results;
      for (const [index, provider] of PROVIDERS.entries()) {
        if (results[index].status === 'ok') checked.reported++;
        if (results[index].status !== 'ok' && stored[index].status !== 'ok') {
          expect(stored[index].error.kind).toBe('interrupted');
          expect(answerOf(provider, prompt).startsWith(stored[index].partial_text ?? '')).toBe(true);
          checked.interrupted++;
        } else expect((await server.call('get_run', { run_id, index })).text).toBe(answerOf(provider, prompt));
      }
    }
    runs = [];
    if (round === 50) break;
    /** Makes runs, and follows each, until the server is gone. */
    const keepAsking = async (lane) => {
      for (let count = 0; ; count++) {
        const prompt = `q${round}-${lane}-${count}`;
        const input = { file: write(`${prompt}.txt`, prompt), output_dir: 'out', models_prefixed_by_provider: models };
        const run = { prompt, ...(await server.call('prompt_from_file_to_file', input)).structuredContent };
        runs.push(run);
        while (run.results.some(({ status }) => status === 'pending')) {
          run.results = (await server.call('get_run', { run_id: run.run_id })).structuredContent.results;
        }
      }
    };
    const lanes = Promise.allSettled([0, 1, 2].map(keepAsking));
    // Until the SDKs are loaded, there is nothing to lose.
    await expect.poll(() => runs.some(({ results }) => results.some(({ status }) => status === 'ok'))).toBe(true);
    await sleep(seeded(`kill ${round}`) * 500);
    process.kill(server.pid, 'SIGKILL');
    for (const { reason } of await lanes) expect(reason.message).toMatch(/closed|not connected|EPIPE/i);
  }
  for (const name of readdirSync(join(cwd, 'out')).filter((each) => !each.startsWith('.'))) {
    const [, prompt, provider] = /^(.*)_(\w+)_m\.md$/.exec(name);
    expect(readFileSync(join(cwd, 'out', name), 'utf8')).toBe(answerOf(provider, prompt));
    checked.files++;
  }
  console.info('Killed 50 times:', checked);
  for (const count of Object.values(checked)) expect(count).toBeGreaterThan(0);
});

test('eight servers that start together on a new state folder lose none of their 400 runs', LONG, async () => {
  const { start, stateDir } = await setupSandbox({ retain: false });
  const servers = await Promise.all(Array.from({ length: 8 }, () => start({ args: ['--wait', '0'] })));
  const made = await Promise.all(
    servers.map(async ({ call }, number) => {
      const runs = [];
      for (let count = 0; count < 50; count++) {
        const text = `${number}-${count}`;
        runs.push({
          text,
          ...(await call('prompt', { text, models_prefixed_by_provider: ['d:m'] })).structuredContent,
        });
      }
      return runs;
    }),
  );
  expect(servers.map(({ stderr }) => stderr()).join('')).not.toMatch(/WARNING|ERROR/);
  await Promise.all(servers.map(({ close }) => close()));
  const reader = await start();
  for (const { text, run_id } of made.flat()) {
    const { responses } = (await reader.call('get_run', { run_id })).structuredContent;
    expect(responses).toEqual([echo({ provider: 'deepseek', model: 'm', prompt: text })]);
  }
  const store = createSqliteStore(join(stateDir, 'runs.db'));
  expect(await store.list({ limit: 1000 })).toHaveLength(400);
  await store.close();
});
