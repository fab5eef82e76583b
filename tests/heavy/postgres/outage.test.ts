import { expect } from 'vitest';
import { createPostgresStore } from '../../../src/atoms/store/postgres-store.js';
import { closing, createDatabase, postgresTest, startRelay } from '../../atoms/store/stores.js';
import { ask } from '../../organisms/mcp/support.js';
import { setup } from '../../support/setup.js';

postgresTest(
  'a run that ends while the database is unreachable is stored, with its spend, once it is back',
  async () => {
    const { url } = await createDatabase();
    const relay = await startRelay(url);
    relay.mode = 'down';
    const server = await setup({ env: { JUST_PROMPT_DATABASE_URL: relay.url }, reply: () => 'Paris' });
    const { run } = await ask(server, ['o:a']);
    expect(run.notes).toEqual([expect.stringContaining('not in the run log yet')]);
    relay.mode = 'open';
    const store = closing(createPostgresStore(url));
    await expect.poll(() => store.spend({ sinceDay: '2000' })).toMatchObject([{ calls: 1 }]);
    expect((await store.read(run.run_id)).events).toContainEqual(expect.objectContaining({ text: 'Paris' }));
  },
);
