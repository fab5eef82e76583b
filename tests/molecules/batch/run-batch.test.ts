import { expect, onTestFinished, test } from 'vitest';
import { loadSettings } from '../../../src/atoms/settings/load.js';
import { createContext } from '../../../src/engine/context.js';
import { planBatch } from '../../../src/molecules/batch/plan-batch.js';
import { runBatch } from '../../../src/molecules/batch/run-batch.js';
import { setupBudget } from '../../engine/budget/support.js';

/** Runs the rows one at a time under a budget of $0.25, and gives each line's status or kind of error. */
async function runRows(model, texts) {
  const { sandbox, loopback } = await setupBudget({ JUST_PROMPT_CONCURRENCY: '1' });
  sandbox.write('p.prompt', 'Say {{text}}');
  sandbox.write('rows.json', JSON.stringify(texts.map((text) => ({ text }))));
  const context = createContext(await loadSettings({ env: sandbox.env, cwd: sandbox.cwd }));
  onTestFinished(context.close);
  const batch = await planBatch(context, { file: 'p.prompt', rows: 'rows.json', models: [model] });
  const lines = await runBatch(context, batch);
  return { outcomes: lines.map((line) => line.error?.kind ?? line.status), sent: loopback.generations.length };
}

test('a row that is too costly for the budget fails alone', async () => {
  const result = await runRows('o:reader', ['a', 'word '.repeat(40_000), 'c', 'd']);
  expect(result).toEqual({ outcomes: ['ok', 'budget', 'ok', 'ok'], sent: 3 });
});

test('a budget that is used up ends the batch', async () => {
  const result = await runRows('o:dime', [...'abcdef']);
  expect(result).toEqual({ outcomes: ['ok', 'ok', 'ok', 'budget'], sent: 3 });
});
