import { expect } from 'vitest';
import { createPostgresStore } from '../../../src/atoms/store/postgres-store.js';
import { closing, createDatabase, postgresTest, startRelay } from '../../atoms/store/stores.js';
import { budgetContract } from '../../engine/budget/shared-log.js';
import { setupBudget } from '../../engine/budget/support.js';
import { budgetAmongProcesses } from '../../organisms/http/budget-processes.js';

async function createLog() {
  const { url } = await createDatabase();
  return { env: { JUST_PROMPT_DATABASE_URL: url }, open: () => closing(createPostgresStore(url)) };
}

budgetContract(postgresTest, createLog);
budgetAmongProcesses(postgresTest, createLog);

postgresTest('an outage stops paid calls, and the call that it caught counts afterwards', async () => {
  const relay = await startRelay((await createDatabase()).url);
  const { connect, loopback } = await setupBudget({ JUST_PROMPT_DATABASE_URL: relay.url }, () => {
    relay.mode = 'down';
    relay.cut();
    return { text: 'Hi', usage: { input: 10, output: 20 } };
  });
  const { ask } = connect({ store: 'shared' });
  expect((await ask()).status).toBe('ok');
  expect((await ask()).error).toMatchObject({ kind: 'budget', message: expect.stringContaining('PostgreSQL') });
  relay.mode = 'open';
  expect((await ask()).error.message).toContain('spend of $0.4 ');
  expect(loopback.generations).toHaveLength(1);
});
