import { expect } from 'vitest';
import { createDatabase, postgresTest } from '../../atoms/store/stores.js';
import { setupSandbox } from '../../support/setup.js';

postgresTest('on PostgreSQL, history cancel stops a background run from another state folder', async () => {
  const env = { JUST_PROMPT_DATABASE_URL: (await createDatabase()).url };
  const { cli, loopback, root } = await setupSandbox({ env, reply: () => ({ text: 'Par', end: 'hang' }) });
  const runId = (await cli(['ask', 'Hi', '-m', 'o:m', '--background'])).stdout.trim();
  await expect.poll(() => loopback.generations, { timeout: 30_000 }).toHaveLength(1);
  const { stdout } = await cli(['history', 'cancel', runId, '--json'], { env: { JUST_PROMPT_HOME: `${root}/other` } });
  expect(JSON.parse(stdout).results).toMatchObject([{ error: { kind: 'cancelled' }, partial_text: 'Par' }]);
});
