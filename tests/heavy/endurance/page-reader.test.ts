import { get } from 'node:http';
import { expect, test } from 'vitest';
import { begin, follow } from '../../organisms/http/page-api.js';
import { gated } from '../../support/gate.js';
import { setupHttp } from '../../support/http-server.js';

test('nothing queues for a reader that has stalled: it holds no run up, and then gets the rest in one frame', async () => {
  // More than the sockets between the server and the reader can hold.
  const flood = Array(240).fill('.'.repeat(2 ** 16));
  const gate = gated('');
  const pieces = async function* () {
    yield* flood;
    yield* gate.reply().text;
    for (let piece = 0; piece < 40; piece++) yield await new Promise((resolve) => setTimeout(resolve, 60, `${piece} `));
  };
  const server = await setupHttp({ reply: () => ({ text: pieces() }) });
  const run = await begin(server, { models: ['q:a'] });
  let stalled: Promise<unknown>;
  const whole = await follow((await server.request(run)).body, (text) => {
    if (text.length > 14.9 * 2 ** 20)
      stalled ??= new Promise((resolve) => get(server.url + run, resolve)).finally(gate.open);
  });
  expect(whole.result.status).toBe('ok');
  const late = await follow(await stalled);
  expect(late.text === whole.text).toBe(true);
  // The first, the few that the streams between hold, and the last.
  expect(late.frames).toBeLessThanOrEqual(6);
});
