import { expect } from 'vitest';
import { createDatabase, postgresTest } from '../../atoms/store/stores.js';
import { begin, follow } from '../../organisms/http/page-api.js';
import { setupHttp, startHttp } from '../../support/http-server.js';

postgresTest('a run that began on one replica is followed and stopped through another', async () => {
  const env = { JUST_PROMPT_DATABASE_URL: (await createDatabase()).url };
  const one = await setupHttp({ env, reply: () => ({ text: 'Begun', end: 'hang' }) });
  const other = await startHttp(one);
  const run = await begin(one);
  let stopped: Promise<Response>;
  const { text, result } = await follow((await other.request(run)).body, (now) => {
    if (now) stopped ??= other.request(`${run}/cancel`, { json: {} });
  });
  expect([(await stopped).status, text, result.error.kind]).toEqual([200, 'Begun', 'cancelled']);
  await one.loopback.generations[0].closed;
});
