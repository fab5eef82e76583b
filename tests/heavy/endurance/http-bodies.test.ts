import { expect, test } from 'vitest';
import { asking, CHAT, until } from '../../organisms/http/support.js';
import { gate } from '../../support/gate.js';
import { setupHttp } from '../../support/http-server.js';

test('large bodies past their total get 429, small ones pass, and room comes back however a request ends', async () => {
  const { opened, open } = gate();
  const { request, loopback } = await setupHttp({ reply: ({ prompt }) => (prompt === 'Hold' ? opened : undefined) });
  const padding = ' '.repeat(45 * 2 ** 20);
  const large = (content: string, signal?: AbortSignal, path = CHAT) =>
    request(path, { method: 'POST', body: JSON.stringify(asking('q:m', content)) + padding, signal });
  const leaving = new AbortController();
  const left = large('Hold', leaving.signal).catch(() => {});
  const held = Array.from({ length: 4 }, () => large('Hold'));
  await until(() => loopback.generations.length === 5);

  for (const path of [CHAT, '/mcp', '/api/runs']) {
    const refused = await large('Hi', undefined, path);
    expect([refused.status, refused.headers.get('retry-after')]).toEqual([429, '1']);
    expect((await refused.json()).error).toMatchObject({ code: 'busy', message: expect.stringContaining('256 MiB') });
  }
  expect((await request(CHAT, { json: asking('q:m') })).status).toBe(200);

  leaving.abort();
  await left;
  await Promise.race(loopback.generations.slice(0, 5).map(({ closed }) => closed));
  expect((await large('Hi')).status).toBe(200);
  open();
  expect((await Promise.all(held)).map(({ status }) => status)).toEqual([200, 200, 200, 200]);
  expect((await Promise.all([large('Hi'), large('Hi')])).map(({ status }) => status)).toEqual([200, 200]);
});
