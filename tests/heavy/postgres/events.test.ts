import { expect, vi } from 'vitest';
import { createDatabase, postgresTest } from '../../atoms/store/stores.js';
import { setupClient } from '../../organisms/library/support.js';

postgresTest("on PostgreSQL, a subscriber gets another client's runs and topics, and its own once", async () => {
  const env = { JUST_PROMPT_DATABASE_URL: (await createDatabase()).url };
  const { client, connect } = await setupClient({ env }, { store: 'shared' });
  const other = connect();
  const heard = [];
  client.subscribe(['published', 'model-answered'], (event) => heard.push(event.text ?? event.data));
  // Only what comes after the connection is made is heard.
  await vi.waitFor(async () => expect([await other.publish('t', 'ping'), heard[0]][1]).toBe('ping'), 30_000);
  await client.publish('t', 'own');
  await other.prompt({ text: 'Hi', models: ['o:m'] });
  await other.publish('t', { last: true });
  await expect
    .poll(() => heard.filter((each) => each !== 'ping'), { timeout: 30_000 })
    .toEqual(['own', 'openai:m says: Hi', { last: true }]);
});
