import { expect, test } from 'vitest';
import { setupBudget } from './support.js';

test('a dry run names the models that the budget would refuse or not count', async () => {
  const { connect, loopback } = await setupBudget();
  const request = { text: 'word '.repeat(40_000), models: ['o:reader', 'o:dime', 'o:unpriced'], dryRun: true };
  const { notes } = await connect().client.prompt(request);
  expect(notes.toSorted()).toEqual([
    expect.stringMatching(/^o:reader: This would be refused.*the input alone/),
    'o:unpriced: It has no known price, so the daily budget would not count it.',
  ]);
  expect(loopback.generations).toEqual([]);
});

test('a dry run says that the budget is used up, except for a model on your own hardware', async () => {
  const { connect } = await setupBudget({ JUST_PROMPT_DAILY_BUDGET: '0.1' });
  const { client, ask } = connect();
  await ask();
  const { notes } = await client.prompt({ text: 'Hi', models: ['o:dime', 'l:smol'], dryRun: true });
  expect(notes).toEqual([expect.stringMatching(/^o:dime: This would be refused.*has reached the daily budget/)]);
});
