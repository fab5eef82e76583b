import { expect } from 'vitest';
import { tool } from '../../../src/index.js';
import { createDatabase, postgresTest } from '../../atoms/store/stores.js';
import { inTurn, setupClient } from '../../organisms/library/support.js';

postgresTest('on PostgreSQL, replicas that resume one run at once send its next request once', async () => {
  const env = { JUST_PROMPT_DATABASE_URL: (await createDatabase()).url };
  const reply = inTurn({ toolCalls: [{ name: 'count', input: {} }] }, { error: 'auth' }, 'Done');
  const { connect, loopback } = await setupClient({ env, reply }, { store: 'shared' });
  let calls = 0;
  const definition = { model: 'o:m', prompt: 'Go', tools: [tool({ name: 'count', execute: () => ++calls })] };
  const [first, ...others] = Array.from({ length: 5 }, () => connect().llmFunction(definition));
  const resume = await first().catch((error) => error.run.runId);
  const ends = await Promise.all(others.map((ask) => ask(undefined, { resume }).catch(({ message }) => message)));
  expect(ends).toContain('Done');
  for (const end of ends) expect(end).toMatch(/^Done$|still under way/);
  expect([calls, loopback.generations.length]).toEqual([1, 3]);
});
