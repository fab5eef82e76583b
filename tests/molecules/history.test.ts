import { existsSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { loadSettings } from '../../src/atoms/settings/load.js';
import { createContext } from '../../src/engine/context.js';
import { copyAnswer } from '../../src/engine/runs/answer-copies.js';
import { readRun } from '../../src/engine/runs/read-run.js';
import { deleteRun, getUsage, listRuns, pruneRuns } from '../../src/molecules/history.js';
import { prompt } from '../../src/molecules/prompt.js';
import { gated } from '../support/gate.js';
import { setupSandbox } from '../support/setup.js';

/** A sandbox, and a function that opens its log as a further process would. */
async function setupLog(options = {}) {
  const { env, cwd, loopback } = await setupSandbox({ ...options, env: { JUST_PROMPT_LOG_LEVEL: 'error' } });
  const open = async () => {
    const context = createContext(await loadSettings({ env, cwd }));
    onTestFinished(() => context.close());
    return context;
  };
  return { context: await open(), open, loopback };
}

const ask = async (context, text, continueRun?) =>
  (await prompt(context, { text, models: ['o:a'], continueRun })).result();

test("an owner sees only their own runs and spend, and can't prune or delete another's", async () => {
  const { context } = await setupLog();
  for (const owner of ['ann', 'bob']) {
    await (await prompt({ ...context, owner }, { text: `Hi from ${owner}`, models: [`o:${owner}`] })).result();
  }
  const ann = { ...context, owner: 'ann' };
  expect(await listRuns(ann, { search: 'hi' })).toMatchObject([{ title: 'Hi from ann' }]);
  expect((await getUsage(ann)).models).toMatchObject([{ model: 'openai:ann', calls: 1 }]);
  await expect(pruneRuns(ann, { olderThanDays: 0 })).rejects.toMatchObject({ kind: 'denied' });
  const [bobs] = await listRuns({ ...context, owner: 'bob' });
  await expect(deleteRun(ann, bobs.runId)).rejects.toMatchObject({ kind: 'not_found' });
  expect(await listRuns(context)).toHaveLength(2);
});

test('a deleted run takes its files with it, and leaves its spend and the run that continues it', async () => {
  const { context, loopback } = await setupLog({ reply: () => ({ text: 'Noted.' }) });
  const { runId } = await ask(context, 'My secret');
  const second = await ask(context, 'And then?', runId);
  const copy = await copyAnswer(context, runId, 0, 'Noted.');
  const waiting = await context.runs.backlog.addRun(runId, (await readRun(context, runId)).events);
  expect([copy, waiting].map(existsSync)).toEqual([true, true]);

  expect(await deleteRun(context, runId)).toBe(runId);
  expect([copy, waiting].map(existsSync)).toEqual([false, false]);
  await expect(deleteRun(context, runId)).rejects.toMatchObject({ kind: 'not_found' });
  expect((await getUsage(context)).total.calls).toBe(2);
  const third = await ask(context, 'Go on', second.runId);
  expect(third.notes.join()).toContain(`(run ${runId}) is no longer stored`);
  expect(JSON.stringify(loopback.generations.at(-1).body)).toMatch(/^(?!.*My secret).*And then/);
});

test('a run that is under way is neither deleted nor pruned, by its own process or another', async () => {
  const { reply, open: finish } = gated('Half', ' and half');
  const { context, open } = await setupLog({ reply });
  const run = await prompt(context, { text: 'Hi', models: ['o:a'] });
  for (const deleter of [context, await open()]) {
    await expect(deleteRun(deleter, run.id)).rejects.toThrow('still under way');
    expect(await pruneRuns(deleter, { olderThanDays: 0 })).toEqual([]);
  }
  finish();
  await run.result();
  expect(await pruneRuns(context, { olderThanDays: 0 })).toEqual([run.id]);
});
