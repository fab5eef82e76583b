import { existsSync } from 'node:fs';
import { expect } from 'vitest';
import { open } from '../../atoms/store/open.js';
import { spent, wholeRun } from '../../atoms/store/samples.js';
import { createDatabase, postgresTest } from '../../atoms/store/stores.js';
import { createSandbox } from '../../support/sandbox.js';

postgresTest('without history a shared database gets the spend, and nothing else', async () => {
  const { url, sql } = await createDatabase();
  const sandbox = createSandbox({ JUST_PROMPT_DATABASE_URL: url });
  const store = await open(sandbox, { 'no-history': true });
  await store.append(wholeRun('a'), [spent()]);
  expect(await sql('SELECT calls FROM just_prompt_spend')).toEqual([{ calls: '1' }]);
  expect(await sql('SELECT * FROM just_prompt_events')).toEqual([]);
  expect([store.listen, store.broadcast, existsSync(sandbox.stateDir)]).toEqual([undefined, undefined, false]);
});
