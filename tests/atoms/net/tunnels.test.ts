import { once } from 'node:events';
import { createServer, get } from 'node:https';
import { connect, createServer as createTcpServer } from 'node:net';
import { expect, test } from 'vitest';
import { proxyFor } from '../../../src/atoms/net/proxy.js';
import { createSocksAgent } from '../../../src/atoms/net/socks-agent.js';
import { TunnelAgent } from '../../../src/atoms/net/tunnel-agent.js';
import { ask, loadProvider } from '../../support/connection.js';
import { serve } from '../../support/http.js';
import { createSandbox } from '../../support/sandbox.js';
import { certify } from '../../support/tls.js';
import { clientWith, variablesOf } from './support.js';

/** An HTTPS server whose certificate names `api.test` and 127.0.0.1, and is signed by no known authority. */
async function serveTls() {
  const { key, cert } = await certify('api.test', createSandbox().cwd);
  return { cert, ...(await serve((_request, response) => response.end('secure'), createServer({ key, cert }))) };
}

/** Joins a proxy's client to the test's own server, whichever host it asked for. */
function forward(socket, port) {
  const onward = connect(port, '127.0.0.1').on('error', () => socket.destroy());
  socket
    .on('error', () => onward.destroy())
    .pipe(onward)
    .pipe(socket);
}

/** A SOCKS5 proxy that asks for a password. `seen` has each connection's credentials and destination. */
async function serveSocks(port) {
  const seen = [];
  const server = createTcpServer(async (socket) => {
    const words = [];
    for (const reply of [
      [5, 2],
      [1, 0],
      [5, 0, 0, 1, 0, 0, 0, 0, 0, 0],
    ]) {
      words.push(...(String(await once(socket, 'data')).match(/[a-z.@]{2,}/g) ?? []));
      socket.write(Buffer.from(reply));
    }
    seen.push(words.join(' '));
    forward(socket, port);
  });
  return { seen, address: `socks://me:p%40ss@127.0.0.1:${(await serve(undefined, server)).port}/` };
}

/** The status of a GET through an agent, or the code of its error. */
const statusOf = (url, options) =>
  new Promise((resolve) => {
    get(url, options, (reply) => resolve(reply.resume().statusCode)).on('error', ({ code }) => resolve(code));
  });

test("ALL_PROXY serves both schemes, after each one's own variable and NO_PROXY", () => {
  const variables = variablesOf({ all_proxy: 'all.test:1', HTTP_PROXY: 'plain.test:2', NO_PROXY: 'near.test' });
  const hosts = ['https://api.test', 'http://api.test', 'https://near.test'].map(
    (url) => proxyFor(new URL(url), variables)?.url.host,
  );
  expect(hosts).toEqual(['all.test:1', 'plain.test:2', undefined]);
});

test('a SOCKS proxy gets its password and the name to resolve, and its connection is kept', async () => {
  const api = await serve(({ url }, response) => response.end(url));
  const { seen, address } = await serveSocks(api.port);
  const { fetch } = clientWith({ ALL_PROXY: address });
  for (const path of ['/a', '/b']) expect(await (await fetch(`http://api.test:1${path}`)).text()).toBe(path);
  expect(seen).toEqual(['me p@ss api.test']);
});

test("HTTPS through a SOCKS proxy checks the server's certificate", async () => {
  const { cert, port } = await serveTls();
  const proxy = proxyFor(new URL('https://api.test'), variablesOf({ ALL_PROXY: (await serveSocks(port)).address }));
  const options = { agent: createSocksAgent('https:', proxy, {}), ca: cert };
  expect(await statusOf('https://api.test', options)).toBe(200);
  expect(await statusOf('https://wrong.test', options)).toBe('ERR_TLS_CERT_ALTNAME_INVALID');
});

test('through a tunnel, a certificate is checked against the IP address that was asked for', async () => {
  const { cert, port } = await serveTls();
  const proxy = await serve();
  proxy.server.on('connect', (_request, socket) => {
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    forward(socket, port);
  });
  // The proxy goes by name, because Node falls back on the proxy's host when it is given no other.
  const options = { agent: new TunnelAgent(new URL(`http://localhost:${proxy.port}`), { family: 4 }), ca: cert };
  expect(await statusOf(`https://127.0.0.1:${port}`, options)).toBe(200);
  expect(await statusOf(`https://127.0.0.2:${port}`, options)).toBe('ERR_TLS_CERT_ALTNAME_INVALID');
});

test("the error for a company's own certificate names NODE_EXTRA_CA_CERTS", async () => {
  const { port } = await serveTls();
  const provider = await loadProvider('gw', { JUST_PROMPT_PROVIDER_GW_URL: `https://127.0.0.1:${port}/v1` });
  expect((await ask(provider)).error.message).toContain('set NODE_EXTRA_CA_CERTS');
});
