import { closeSync, copyFileSync, openSync, readSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { engineEntry, engineFolder } from '../../../src/atoms/llm-providers/local/readiness.js';
import { refusal } from '../../atoms/files/disk.js';
import { request, setupLocal, user, withQwenTemplate } from '../../atoms/llm-providers/local/support.js';
import { modelPath, realModelTest, SMOL } from '../../support/real-models.js';

const CAPITAL = 'What is the capital of France?';
const BRIEFLY = `${CAPITAL} Answer in one word.`;
const STORY = request('Write a very long story about a dragon.', { maxTokens: 4000 });

/** A sound header, of version 3, with no entries and no tensors. */
const EMPTY_MODEL = 'GGUF\x03'.padEnd(24, '\0');

/** The first bytes of the real model. */
function startOfModel(bytes: number): Buffer {
  const [file, start] = [openSync(modelPath(SMOL), 'r'), Buffer.alloc(bytes)];
  readSync(file, start);
  closeSync(file);
  return start;
}

realModelTest('a model answers, counts its tokens, and stays loaded for the next call', async () => {
  const { ask, logged } = await setupLocal({ models: [SMOL] });
  const reply = await ask(request(BRIEFLY, { maxTokens: undefined }));
  expect(reply).toMatchObject({ text: expect.stringMatching(/paris/i), finish: 'stop' });
  expect(reply.usage?.inputTokens).toBeGreaterThan(7);

  const capped = await ask({ ...STORY, maxTokens: 3, reasoning: { effort: 'high' } });
  expect(capped).toMatchObject({ finish: 'length', usage: { outputTokens: 3 } });
  expect(capped.notes).toEqual([expect.stringContaining("doesn't reason")]);

  const stopped = await ask(request(BRIEFLY, { stop: ['Paris'] }));
  expect(stopped).toMatchObject({ text: reply.text.split('Paris')[0], finish: 'stop' });
  expect(logged.filter((line) => line.startsWith('loading'))).toHaveLength(1);
});

realModelTest('two models answer at once, each with its own history', async () => {
  const { ask, logged, stateDir } = await setupLocal({ models: [SMOL] });
  copyFileSync(modelPath(SMOL), join(stateDir, 'models', 'second.gguf'));
  const messages = [
    user('My name is Odile.'),
    { role: 'assistant' as const, text: 'Hello!' },
    user('What is my name?'),
  ];
  const [first, second] = await Promise.all([
    ask(request('', { messages })),
    ask(request(CAPITAL, { model: 'second' })),
  ]);
  expect(first.text).toContain('Odile');
  expect(second.text).toMatch(/paris/i);
  expect(logged.filter((line) => line.startsWith('loading'))).toHaveLength(2);
});

realModelTest('sampled calls that start together differ, unless they share a seed', async () => {
  const { ask } = await setupLocal({ models: [SMOL] });
  const distinct = async (seed?: number) => {
    const asked = { ...STORY, maxTokens: 8, temperature: 2, seed };
    return new Set((await Promise.all([ask(asked), ask(asked), ask(asked)])).map(({ text }) => text)).size;
  };
  expect(await distinct()).toBeGreaterThan(1);
  expect(await distinct(7)).toBe(1);
});

realModelTest('a thought is kept apart, ends at its budget, and is skipped on request or under a schema', async () => {
  // This template opens a thought at the start of every answer.
  const ask = await withQwenTemplate(SMOL, { variation: '3.5' });
  const answer = expect.stringMatching(/^[^\n]/);
  const capped = await ask(request(CAPITAL, { reasoning: { budget: 4 }, maxTokens: 12 }));
  expect(capped).toMatchObject({ reasoning: expect.stringMatching(/\w/), text: answer, usage: { reasoningTokens: 4 } });
  const unthinking = await ask({ ...STORY, reasoning: { effort: 'none' }, maxTokens: 4 });
  expect(unthinking).toMatchObject({ reasoning: '', text: answer });
  expect(await ask(request(CAPITAL, { schema: { const: 'Paris' } }))).toMatchObject({ reasoning: '', text: '"Paris"' });
});

realModelTest('an abort ends the call, and the model answers the next one', async () => {
  const { provider, ask } = await setupLocal({ models: [SMOL] });
  const stop = new AbortController();
  const seen: string[] = [];
  const read = async () => {
    for await (const event of provider.prompt(STORY, stop.signal)) {
      seen.push(event.type);
      if (event.type === 'text') stop.abort();
    }
  };
  await expect(read()).rejects.toMatchObject({ kind: 'cancelled' });
  expect(seen).toContain('usage');
  expect(seen).not.toContain('finish');
  expect((await ask(request(CAPITAL))).text).toMatch(/paris/i);
});

realModelTest('an abort ends a call that is still reading a long prompt', async () => {
  const { provider } = await setupLocal({ models: [SMOL] });
  const stop = new AbortController();
  const seen: string[] = [];
  const read = async () => {
    for await (const event of provider.prompt(request('word '.repeat(7000)), stop.signal)) {
      seen.push(event.type);
      stop.abort();
    }
  };
  await expect(read()).rejects.toMatchObject({ kind: 'cancelled' });
  expect(seen.length).toBeLessThan(5);
});

realModelTest('closing the provider cancels its calls', async () => {
  const { provider, ask, logged } = await setupLocal({ models: [SMOL] });
  const outcome = ask(STORY).catch((error) => error);
  await expect.poll(() => logged.join()).toContain('loading');
  await provider.close?.();
  expect(await outcome).toMatchObject({ kind: 'cancelled' });
});

realModelTest('a call that is aborted while its model loads leaves the load to the others', async () => {
  const { ask, logged } = await setupLocal({ models: [SMOL] });
  const stop = new AbortController();
  const [aborted, other] = [ask(STORY, stop.signal).catch((error) => error), ask(request(CAPITAL))];
  await expect.poll(() => logged.join()).toContain('loading');
  stop.abort();
  expect(await aborted).toMatchObject({ kind: 'cancelled' });
  expect((await other).text).toMatch(/paris/i);
});

realModelTest('of two providers in one process, one answers after the other has closed', async () => {
  const [first, second] = [await setupLocal({ models: [SMOL] }), await setupLocal({ models: [SMOL] })];
  await Promise.all([first, second].map(({ ask }) => ask(request('Hi', { maxTokens: 1 }))));
  await first.provider.close?.();
  expect((await second.ask(request(CAPITAL))).text).toMatch(/paris/i);
});

realModelTest('a prompt beyond the window is refused with both sizes, and never cut', async () => {
  const { ask } = await setupLocal({ models: [SMOL] });
  for (const words of [9000, 1_000_000]) {
    await expect(ask(request('word '.repeat(words)))).rejects.toMatchObject({
      kind: 'context_overflow',
      message: expect.stringMatching(/the prompt has (about )?\d+ .* holds 8192 tokens/),
    });
  }
});

realModelTest('a damaged file fails with what to do, and harms no later call', async () => {
  const { ask, write } = await setupLocal({ models: [SMOL] });
  const damaged = {
    magic: Buffer.from('GGUF'),
    header: startOfModel(1000),
    vocabulary: startOfModel(500_000),
    weights: startOfModel(5_000_000),
    counts: Buffer.concat([startOfModel(8), Buffer.alloc(4000, 0x7f)]),
    zeros: Buffer.concat([startOfModel(8), Buffer.alloc(4000)]),
  };
  for (const [name, bytes] of Object.entries(damaged)) {
    const model = write(`${name}.gguf`, bytes);
    await expect(ask(request('Hi', { model })), name).rejects.toMatchObject(refusal('invalid_input', 'pull it again'));
  }
  expect((await ask(request(CAPITAL, { model: modelPath(SMOL) }))).text).toMatch(/paris/i);
});

test('a missing or broken engine is named, with the command that mends it', async () => {
  const { ask, write, stateDir } = await setupLocal();
  write(join(stateDir, 'models', `${SMOL}.gguf`), EMPTY_MODEL);
  await expect(ask(request('Hi'))).rejects.toMatchObject(refusal('not_ready', '`just-prompt local install`'));
  write(engineEntry(engineFolder(stateDir)), 'throw new Error("half deleted");');
  await expect(ask(request('Hi'))).rejects.toMatchObject(refusal('not_ready', 'local install --force'));
});

test('an image is refused, not dropped', async () => {
  const { ask } = await setupLocal();
  const messages = [{ role: 'user' as const, parts: [{ type: 'file' as const, mediaType: 'image/png', data: '' }] }];
  await expect(ask(request('', { messages }))).rejects.toMatchObject(refusal('unsupported', 'text only'));
});
