import { expect, onTestFinished, test } from 'vitest';
import { loadSettings } from '../../src/atoms/settings/load.js';
import { createContext } from '../../src/engine/context.js';
import { getUsage, listRuns, pruneRuns } from '../../src/molecules/history.js';
import { prompt } from '../../src/molecules/prompt.js';
import { setupSandbox } from '../support/setup.js';

test("an owner sees only their own runs and spend, and can't prune", async () => {
  const { env, cwd } = await setupSandbox({ env: { JUST_PROMPT_LOG_LEVEL: 'error' } });
  const context = createContext(await loadSettings({ env, cwd }));
  onTestFinished(() => context.close());
  for (const owner of ['ann', 'bob']) {
    await (await prompt({ ...context, owner }, { text: `Hi from ${owner}`, models: [`o:${owner}`] })).result();
  }
  const ann = { ...context, owner: 'ann' };
  expect(await listRuns(ann, { search: 'hi' })).toMatchObject([{ title: 'Hi from ann' }]);
  expect((await getUsage(ann)).models).toMatchObject([{ model: 'openai:ann', calls: 1 }]);
  await expect(pruneRuns(ann, { olderThanDays: 0 })).rejects.toMatchObject({ kind: 'denied' });
  expect(await listRuns(context)).toHaveLength(2);
});
