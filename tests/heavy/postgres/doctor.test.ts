import { expect } from 'vitest';
import { createDatabase, postgresTest } from '../../atoms/store/stores.js';
import { machine } from '../../organisms/cli/doctor-machine.js';

postgresTest('a log in PostgreSQL is checked there', async () => {
  const { doctor } = await machine({ JUST_PROMPT_DATABASE_URL: (await createDatabase()).url });
  expect((await doctor()).found['run log']).toMatchObject({ status: 'ok', detail: 'PostgreSQL' });
});
