import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { JsonPieces } from '../../../src/atoms/shared/json-pieces.js';
import { serve } from '../../support/http.js';
import { clientWith } from './support.js';

const VALUE = { text: 'a😀\n'.repeat(100_000) };
const post = (value, signal?) => ({ method: 'POST', pieces: new JsonPieces(value), signal });

test('a body in pieces goes through a proxy, and whole again after a redirect', async () => {
  const received = [];
  const { port } = await serve(async (request, response) => {
    received.push([request.url, (await text(request)) === JSON.stringify(VALUE)]);
    response.writeHead(received.length === 1 ? 307 : 200, { location: '/moved' }).end();
  });
  const response = await clientWith({ HTTP_PROXY: `127.0.0.1:${port}` }).fetch('http://api.test/', post(VALUE));
  expect(response.status).toBe(200);
  expect(received).toEqual([
    ['http://api.test/', true],
    ['http://api.test/moved', true],
  ]);
});

test('a refusal that comes before the body has been read is the reply', async () => {
  const { port } = await serve((_request, response) => response.writeHead(413).end('Too large'));
  const response = await clientWith().fetch(`http://127.0.0.1:${port}`, post({ text: 'a'.repeat(8e6) }));
  expect([response.status, await response.text()]).toEqual([413, 'Too large']);
});

test('an abort in the middle of a body ends the request', async () => {
  const controller = new AbortController();
  let ended: Promise<unknown> | undefined;
  const { port } = await serve((request) => {
    ended = once(request.resume(), 'error').then(() => request.complete);
    controller.abort();
  });
  const sent = clientWith().fetch(`http://127.0.0.1:${port}`, post({ text: 'a'.repeat(8e6) }, controller.signal));
  await expect(sent).rejects.toThrow(/abort/);
  expect(await ended).toBe(false);
});
