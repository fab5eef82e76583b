import { once } from 'node:events';
import { request as httpRequest } from 'node:http';
import { text as readAll } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { asking, CHAT, connectMcp, until } from '../../organisms/http/support.js';
import { gate } from '../../support/gate.js';
import { setupHttp } from '../../support/http-server.js';

/** Asks for a stream, and gives the response before any of it is read. */
async function openStream(url, content) {
  const sent = httpRequest(url + CHAT, { method: 'POST', agent: false });
  return (await once(sent.end(JSON.stringify({ ...asking('q:m', content), stream: true })), 'response'))[0];
}

/** The text of each chunk of a stream, which must have ended well. */
function piecesOf(stream: string): string[] {
  const events = stream.split('\n\n').filter((event) => event.startsWith('data: '));
  expect(events.pop()).toBe('data: [DONE]');
  return events.map((event) => JSON.parse(event.slice(6)).choices[0].delta.content ?? '');
}

test('500 streams that are all open at once arrive whole and unmixed', async () => {
  const allOpen = gate();
  const wordsOf = (name) => Array.from({ length: 20 }, (_, index) => `${name}.${index} `);
  async function* text(name) {
    for (const word of wordsOf(name)) {
      yield word;
      await allOpen.opened;
      await new Promise(setImmediate);
    }
  }
  const { url } = await setupHttp({ args: ['--concurrency', '500'], reply: ({ prompt }) => ({ text: text(prompt) }) });
  const names = Array.from({ length: 500 }, (_, index) => `#${index}`);
  const responses = await Promise.all(names.map((name) => openStream(url, name)));
  allOpen.open();
  const texts = await Promise.all(responses.map(async (response) => piecesOf(await readAll(response)).join('')));
  expect(texts).toEqual(names.map((name) => wordsOf(name).join('')));
});

test('what a slow reader has not taken waits as text, and not as a chunk for each piece', async () => {
  // As chunks these come to 26 MB, far more than the sockets' buffers take.
  const pieces = Array.from({ length: 120_000 }, (_, index) => `${index} `);
  const { url } = await setupHttp({ reply: () => ({ text: pieces }) });
  const response = await openStream(url, 'Hi');
  const { call } = await connectMcp(url);
  await until(
    async () => (await call('get_run', { run_id: response.headers['x-request-id'] })).results[0].status === 'ok',
  );
  const received = piecesOf(await readAll(response));
  expect(received.join('') === pieces.join('')).toBe(true);
  expect(received.length).toBeLessThan(pieces.length / 2);
});

test('a client that reads nothing for --timeout is cut off, and its answer is still in the log', async () => {
  const reply = () => ({ text: Array(15_000).fill('x'.repeat(1000)) });
  const { url, stderr } = await setupHttp({ args: ['--timeout', '5'], reply });
  const response = await openStream(url, 'Hi');
  await until(() => stderr().includes('stopped reading'));
  await expect(readAll(response)).rejects.toThrow('aborted');
  const run = await (await connectMcp(url)).call('get_run', { run_id: response.headers['x-request-id'] });
  expect(run.results[0].status).toBe('ok');
});

test('a full queue gives 429 with Retry-After, and those in it are answered', async () => {
  const free = gate();
  const { url } = await setupHttp({ args: ['--concurrency', '1'], reply: () => free.opened.then(() => 'Done') });
  const asked = Array.from({ length: 1002 }, () => openStream(url, 'Hi'));
  const refused = await Promise.any(
    asked.map(async (one) => ((await one).statusCode === 429 ? one : Promise.reject())),
  );
  expect(refused.headers['retry-after']).toBe('1');
  free.open();
  const bodies = await Promise.all(asked.map(async (one) => readAll(await one)));
  expect(bodies.filter((body) => body.includes('"Done"'))).toHaveLength(1001);
});
