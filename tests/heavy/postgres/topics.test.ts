import { expect } from 'vitest';
import { createPostgresStore } from '../../../src/atoms/store/postgres-store.js';
import { wholeRun } from '../../atoms/store/samples.js';
import { closing, createDatabase, startRelay, postgresTest as test } from '../../atoms/store/stores.js';
import { clientOn, take, topicsContract } from '../../molecules/topics/contract.js';

topicsContract(test, async () => closing(createPostgresStore((await createDatabase()).url)));

test('an event whose transaction commits after a later one is not skipped', async () => {
  const { url, sql } = await createDatabase();
  const client = clientOn(closing(createPostgresStore(url)));
  const consumer = await client.consumer('a', { topic: 't' });
  await sql(`BEGIN; INSERT INTO just_prompt_topic_events (time, type, topic, event)
    VALUES (1, 'published', 't', '{"data":"slow"}')`);
  await client.publish('t', 'quick');
  expect(await take(consumer, 1)).toMatchObject([{ data: 'quick', offset: 1 }]);
  await sql('COMMIT');
  expect(await take(consumer, 1)).toMatchObject([{ data: 'slow', offset: 2 }]);
});

test('a consumer outlasts an outage, during which publish rejects', async () => {
  const { url } = await createDatabase();
  const relay = await startRelay(url);
  const client = clientOn(closing(createPostgresStore(relay.url)));
  const taken = take(await client.consumer('a', { topic: 't' }), 1);
  relay.mode = 'down';
  relay.cut();
  await expect(client.publish('t', 'lost')).rejects.toMatchObject({ kind: 'network' });
  await clientOn(closing(createPostgresStore(url))).publish('t', 'kept');
  relay.mode = 'open';
  expect(await taken).toMatchObject([{ data: 'kept' }]);
});

test('a run writes nothing for topics unless a consumer reads run events', async () => {
  const { url, sql } = await createDatabase();
  const store = closing(createPostgresStore(url));
  await store.append(wholeRun('before'), []);
  expect(await sql('SELECT FROM just_prompt_topic_events')).toEqual([]);
  await (await clientOn(store).consumer('runs', '*')).delete();
  await store.append(wholeRun('after'), []);
  expect(await sql('SELECT DISTINCT run_id FROM just_prompt_topic_events')).toEqual([{ run_id: 'before' }]);
});
