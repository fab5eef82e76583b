import { getEventListeners, once } from 'node:events';
import { text } from 'node:stream/consumers';
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { serve } from '../../support/http.js';
import { clientWith } from './support.js';

/** Replies with what it was sent. */
async function mirror(request, response) {
  response.end(JSON.stringify({ method: request.method, headers: request.headers, body: await text(request) }));
}

test('a request and its reply arrive whole, and compression is not asked for', async () => {
  const { url } = await serve((request, response) => {
    response.writeHead(429, { 'Retry-After': '3' });
    mirror(request, response);
  });
  const response = await clientWith().fetch(`${url}/a?b`, { method: 'post', headers: { 'X-Key': 'k' }, body: 'é🙂' });
  expect([response.status, response.headers.get('retry-after'), response.url]).toEqual([429, '3', `${url}/a?b`]);
  expect(await response.json()).toMatchObject({
    method: 'POST',
    body: 'é🙂',
    headers: { 'x-key': 'k', 'content-length': '6', 'accept-encoding': 'identity' },
  });
});

test('a Request with a form as its body is sent as multipart', async () => {
  const { url } = await serve(mirror);
  const body = new FormData();
  body.set('file', new Blob(['pixels']), 'a.png');
  const seen = await (await clientWith().fetch(new Request(url, { method: 'POST', body }))).json();
  expect(seen.headers['content-type']).toMatch(/^multipart\/form-data; boundary=/);
  expect(seen.body).toContain('pixels');
});

test('calls share one connection and leave no listener on their signal, however the body ends', async () => {
  const { url, sockets } = await serve((request, response) =>
    request.url === '/empty' ? response.writeHead(204).end() : response.end('hi'),
  );
  const { fetch } = clientWith();
  const { signal } = new AbortController();
  await (await fetch(url, { signal })).text();
  await (await fetch(url, { signal })).body.cancel();
  await new Promise(setImmediate);
  expect((await fetch(`${url}/empty`, { signal })).body).toBeNull();
  await new Promise(setImmediate);
  await (await fetch(url, { signal })).text();
  expect(sockets).toHaveLength(1);
  expect(getEventListeners(signal, 'abort')).toEqual([]);
});

test('kept-alive connections that the server has dropped do not fail a GET', async () => {
  const { url, sockets } = await serve(mirror);
  const { fetch } = clientWith();
  await Promise.all([1, 2, 3].map(async () => (await fetch(url)).text()));
  for (const socket of sockets) socket.destroy();
  expect(await (await fetch(url)).json()).toMatchObject({ method: 'GET' });
});

test('a POST whose kept-alive connection breaks is not sent again, since it may be charged for', async () => {
  let posts = 0;
  const { url } = await serve((request, response) =>
    request.method === 'POST' && ++posts ? request.socket.resetAndDestroy() : response.end(),
  );
  const { fetch } = clientWith();
  await (await fetch(url)).text();
  await new Promise(setImmediate);
  await expect(fetch(url, { method: 'POST', body: 'once' })).rejects.toThrow('fetch failed');
  expect(posts).toBe(1);
});

test("a connection to llama.cpp's server, which closes it unannounced, is not used again", async () => {
  const { url, sockets } = await serve((_, response) => response.setHeader('server', 'llama.cpp').end('done'));
  const { fetch } = clientWith();
  for (const body of ['one', 'two']) {
    await (await fetch(url, { method: 'POST', body })).text();
    await new Promise(setImmediate);
  }
  expect([...sockets]).toHaveLength(2);
});

test('a new connection that breaks is not tried again', async () => {
  const { url, sockets } = await serve((request) => request.socket.resetAndDestroy());
  await expect(clientWith().fetch(url)).rejects.toMatchObject({
    message: 'fetch failed',
    cause: { code: 'ECONNRESET' },
  });
  expect(sockets).toHaveLength(1);
});

test('all that came before a break is read before the error', async () => {
  const sent = 'x'.repeat(70_000);
  const { url, sockets } = await serve((request, response) => response.write(sent, () => request.socket.end()));
  const response = await clientWith().fetch(url);
  await expect.poll(() => sockets[0].destroyed).toBe(true);
  let read = '';
  const reading = (async () => {
    for await (const chunk of response.body) read += Buffer.from(chunk);
  })();
  await expect(reading).rejects.toThrow('terminated');
  expect(read).toBe(sent);
});

test('a reply far larger than the buffer holds the server back until it is read', async () => {
  const size = 64 * 1024 * 1024;
  const { url, sockets } = await serve((_request, response) => response.end(Buffer.alloc(size)));
  const response = await clientWith().fetch(url);
  expect(sockets[0].writableLength).toBeGreaterThan(0);
  expect((await response.arrayBuffer()).byteLength).toBe(size);
});

test.each(['head', 'body'])('an abort while waiting for the %s closes the connection', async (stage) => {
  const { url, server, sockets } = await serve((_request, response) => stage === 'body' && response.write('a'));
  const controller = new AbortController();
  const pending = clientWith().fetch(url, { signal: controller.signal });
  await (stage === 'body' ? pending : once(server, 'request'));
  controller.abort(new Error('enough'));
  await expect(pending.then((response) => response.text())).rejects.toThrow('enough');
  await expect.poll(() => sockets[0].destroyed).toBe(true);
});

test('an aborted signal sends nothing', async () => {
  const { url, sockets } = await serve(mirror);
  await expect(clientWith().fetch(url, { signal: AbortSignal.abort() })).rejects.toMatchObject({ name: 'AbortError' });
  expect(sockets).toEqual([]);
});

test('closing the client ends the calls under way and refuses later ones', async () => {
  const { url, server } = await serve((request, response) => request.url === '/body' && response.write('a'));
  const client = clientWith();
  const body = (await client.fetch(`${url}/body`)).text();
  const outcomes = Promise.allSettled([body, client.fetch(url)]);
  await once(server, 'request');
  await client.close();
  expect((await outcomes).map(({ reason }) => reason.message)).toEqual(['terminated', 'fetch failed']);
  await expect(client.fetch(url)).rejects.toMatchObject({ cause: { message: 'The HTTP client is closed' } });
});

test('credentials follow a redirect within an origin, and never to another', async () => {
  const other = await serve(mirror);
  const { url } = await serve((request, response) => {
    const location = { '/near': '/', '/far': other.url }[request.url];
    return location ? response.writeHead(307, { location }).end() : mirror(request, response);
  });
  const headers = { authorization: 'secret', 'x-api-key': 'secret', 'x-goog-api-key': 'secret', range: 'bytes=1-' };
  const { fetch } = clientWith();
  const near = await (await fetch(`${url}/near`, { method: 'POST', headers, body: 'q' })).json();
  expect(near).toMatchObject({ method: 'POST', headers, body: 'q' });
  const far = await (await fetch(`${url}/far`, { headers })).text();
  expect(far).toContain('bytes=1-');
  expect(far).not.toContain('secret');
});

test('a 303 turns a POST into a GET, a loop of redirects fails, and a manual redirect is handed over', async () => {
  const { url } = await serve((request, response) => {
    const location = { '/see': '/', '/loop': '/loop' }[request.url];
    return location ? response.writeHead(303, { location }).end() : mirror(request, response);
  });
  const { fetch } = clientWith();
  const seen = await (await fetch(`${url}/see`, { method: 'POST', body: 'q' })).json();
  expect(seen).toMatchObject({ method: 'GET', body: '' });
  await expect(fetch(`${url}/loop`)).rejects.toMatchObject({ cause: { message: expect.stringContaining('20 times') } });
  expect((await fetch(`${url}/loop`, { redirect: 'manual' })).status).toBe(303);
});

test.each(['HTTP/1.1 999 Odd\r\n\r\n', 'SSH-2.0\r\n', 'HTTP/1.1 101 Up\r\nconnection: upgrade\r\nupgrade: x\r\n\r\n'])(
  'the reply %j fails the call',
  async (reply) => {
    const { url } = await serve((request) => request.socket.write(reply));
    await expect(clientWith().fetch(url)).rejects.toThrow('fetch failed');
  },
);

test.each([
  ['gzip', gzipSync],
  ['br', brotliCompressSync],
  ['deflate', deflateSync],
  ['deflate', deflateRawSync],
])('a body in %s is decompressed, and fails if its end is missing', async (encoding, compress) => {
  const text = Array.from({ length: 5000 }, (_, index) => index).join();
  const { url } = await serve((request, response) =>
    response
      .writeHead(200, { 'content-encoding': encoding })
      .end(compress(text).subarray(0, request.url === '/cut' ? -20 : undefined)),
  );
  const { fetch } = clientWith();
  expect((await (await fetch(url)).text()) === text).toBe(true);
  await expect((await fetch(`${url}/cut`)).text()).rejects.toThrow('unexpected end');
});
