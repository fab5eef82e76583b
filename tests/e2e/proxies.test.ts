import { connect } from 'node:net';
import { TLSSocket } from 'node:tls';
import { expect, test } from 'vitest';
import { serve } from '../support/http.js';
import { variablesFor } from '../support/loopback/routes.js';
import { PROVIDERS } from '../support/loopback.js';
import { setup, setupSandbox } from '../support/setup.js';
import { ALL_ANSWERS, ASK_ALL } from '../support/six-providers.js';
import { certify } from '../support/tls.js';

/** No such host exists, so only a proxy that plays the providers itself can answer for it. */
const HOST = 'providers.test';

/** Asks every provider for an answer and for its models. */
async function expectAllReached({ call }) {
  expect((await call('prompt', ASK_ALL)).structuredContent.responses).toEqual(ALL_ANSWERS);
  for (const provider of PROVIDERS) {
    const listed = await call('list_models', { provider });
    expect(listed.structuredContent?.models?.length, listed.text).toBeGreaterThan(0);
  }
}

test('all six providers go through HTTP_PROXY', async () => {
  const { loopback, start } = await setupSandbox();
  await expectAllReached(await start({ env: { ...variablesFor(`http://${HOST}`), HTTP_PROXY: loopback.url } }));
  expect(new Set(loopback.requests.map(({ path }) => new URL(path).hostname))).toEqual(new Set([HOST]));
});

test('all six providers tunnel through HTTPS_PROXY, with its password', async () => {
  const { loopback, start, root } = await setupSandbox();
  const { key, cert, trust } = await certify(HOST, root);
  const proxy = await serve();
  const tunnels = new Set();
  proxy.server.on('connect', ({ url, headers }, socket) => {
    tunnels.add(`${url} ${headers['proxy-authorization']}`);
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    const ends = [
      new TLSSocket(socket, { isServer: true, key, cert }),
      connect(new URL(loopback.url).port, '127.0.0.1'),
    ];
    for (const end of ends) end.on('error', () => socket.destroy());
    ends[0].pipe(ends[1]).pipe(ends[0]);
  });
  const HTTPS_PROXY = `http://me:secret@127.0.0.1:${proxy.port}`;
  await expectAllReached(await start({ env: { ...variablesFor(`https://${HOST}`), ...trust, HTTPS_PROXY } }));
  expect([...tunnels]).toEqual([`${HOST}:443 Basic ${btoa('me:secret')}`]);
});

test('a server on this machine is never reached through a proxy', async () => {
  const proxy = await serve((_request, response) => response.writeHead(502).end());
  await expectAllReached(await setup({ env: { HTTP_PROXY: proxy.url, HTTPS_PROXY: proxy.url } }));
  expect(proxy.sockets).toHaveLength(0);
});
