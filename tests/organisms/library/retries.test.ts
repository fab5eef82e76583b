import { expect, test } from 'vitest';
import * as z from 'zod';
import { tool } from '../../../src/index.js';
import { inTurn, setupClient } from './support.js';

const callsTool = (input = {}) => inTurn({ toolCalls: [{ name: 'flaky', input }] }, 'Done');

test("the nearest retries win over the client's, in functions and in prompt", async () => {
  const { client, loopback } = await setupClient({ reply: () => ({ error: 'server' }) }, { settings: { retries: 5 } });
  const ask = client.llmFunction({ model: 'o:m', prompt: 'Hi', retries: 1 });
  await expect(ask()).rejects.toMatchObject({ kind: 'server' });
  expect(loopback.generations).toHaveLength(2);
  await expect(ask(undefined, { retries: 0 })).rejects.toMatchObject({ kind: 'server' });
  await client.prompt({ text: 'Hi', models: ['o:m'], retries: 0 });
  await expect(ask(undefined, { retries: 1.5 })).rejects.toThrow(/1.5 retries/);
  await expect(client.prompt({ text: 'Hi', timeout: 0 })).rejects.toThrow(/timeout 0/);
  expect(loopback.generations).toHaveLength(4);
});

test('a timeout holds for its own function or call', async () => {
  const { client } = await setupClient({ reply: () => ({ text: 'Late', delayMs: 300 }) });
  const ask = client.llmFunction({ model: 'o:m', prompt: 'Hi', timeout: 0.02 });
  await expect(ask()).rejects.toThrow(/silent for 0.02 s.*in the library, timeout/);
  const { results } = await client.prompt({ text: 'Hi', models: ['o:m'], timeout: 0.02 });
  expect(results[0].error.kind).toBe('timeout');
  expect(await ask(undefined, { timeout: 30 })).toBe('Late');
});

test('an empty answer is tried again and paid for, unless the token cap ate it', async () => {
  const { client, loopback } = await setupClient({ reply: inTurn({ text: [] }, 'Paris') });
  const ask = client.llmFunction({ model: 'o:gpt-4o-mini', prompt: 'Hi' });
  const retried = await ask.run();
  expect(retried).toMatchObject({ value: 'Paris', usage: { inputTokens: 20 } });
  expect(retried.costUsd).toBeCloseTo(2 * (await ask.run()).costUsd, 10);
  for (const [reply, options] of [
    [{ text: [], finish: 'length' }, {}],
    [
      { text: [], usage: { output: 64 } },
      { model: 'q:m', maxTokens: 64 },
    ],
    [{ text: [] }, { retries: 0 }],
  ]) {
    const before = loopback.generations.length;
    loopback.reply = () => reply;
    await expect(ask(undefined, options)).rejects.toMatchObject({ kind: 'empty' });
    expect(loopback.generations).toHaveLength(before + 1);
  }
});

test.each([
  ['throws once', { n: 1 }, (runs) => (runs < 2 ? Promise.reject(new Error('Busy')) : 7), 2, { result: 7 }],
  ['times out once', { n: 1 }, (runs) => (runs < 2 ? new Promise(() => {}) : 7), 2, { result: 7 }],
  ['always throws', { n: 1 }, () => Promise.reject(new Error('Busy')), 2, { error: 'Busy' }],
  ['gets wrong arguments', { n: 'one' }, () => 7, 0, { error: expect.stringContaining("don't fit") }],
  ['returns the wrong type', { n: 1 }, () => 'seven', 1, { error: expect.stringContaining("doesn't fit") }],
])('a tool with one retry that %s runs as often as it should', async (_, input, work, expected, use) => {
  const { client } = await setupClient({ reply: callsTool(input) });
  let runs = 0;
  const schemas = { input: z.object({ n: z.number() }), output: z.number() };
  const flaky = tool({ name: 'flaky', ...schemas, retries: 1, timeout: 0.05, execute: () => work(++runs) });
  const { steps, notes } = await client.llmFunction({ model: 'o:m', prompt: 'Go', tools: [flaky] }).run();
  expect(steps[0].toolCalls).toMatchObject([use]);
  expect(runs).toBe(expected);
  expect(notes.filter((note) => note.includes('retry 1 of 1'))).toHaveLength(expected === 2 ? 1 : 0);
});

test("an abort ends a tool's pause", async () => {
  const { client } = await setupClient({ reply: callsTool() });
  const controller = new AbortController();
  let runs = 0;
  const execute = () => {
    runs++;
    setTimeout(() => controller.abort(), 10);
    throw new Error('Busy');
  };
  const ask = client.llmFunction({ model: 'o:m', prompt: 'Go', tools: [tool({ name: 'flaky', retries: 9, execute })] });
  await expect(ask(undefined, { signal: controller.signal })).rejects.toMatchObject({ kind: 'cancelled' });
  expect(runs).toBe(1);
});
