import { once } from 'node:events';
import { createServer } from 'node:https';
import { connect } from 'node:net';
import { join } from 'node:path';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { proxyFor } from '../../../src/atoms/net/proxy.js';
import { run } from '../../support/cli.js';
import { serve } from '../../support/http.js';
import { NODE, ROOT } from '../../support/paths.js';
import { createSandbox } from '../../support/sandbox.js';
import { certify } from '../../support/tls.js';
import { clientWith, variablesOf } from './support.js';

/** The host of the proxy that would be chosen; nothing is sent. */
const chosen = (url, env) => proxyFor(new URL(url), variablesOf(env))?.url.host;

test('each scheme has its own variable, in either case, with or without http://', () => {
  const env = { HTTP_PROXY: 'plain.test:1', HTTPS_PROXY: 'http://upper.test:2', https_proxy: 'http://lower.test:3' };
  expect(chosen('http://api.test', env)).toBe('plain.test:1');
  expect(chosen('https://api.test', env)).toBe('lower.test:3');
  expect(chosen('https://api.test', { ...env, https_proxy: '' })).toBe('upper.test:2');
  expect(chosen('https://api.test', { HTTP_PROXY: 'plain.test:1' })).toBeUndefined();
});

test.each([
  ['*', 'api.test', true],
  ['other.test, API.test', 'api.test', true],
  ['api.test', 'eu.api.test', true],
  ['.api.test', 'api.test', true],
  ['*.api.test', 'eu.api.test', true],
  ['api.test', 'myapi.test', false],
  ['api.test:443', 'api.test', true],
  ['api.test:8443', 'api.test', false],
  ['192.0.2.0/24', '192.0.2.7', true],
  ['192.0.2.0/30,192.0.2.0/99', '192.0.2.7', false],
  ['2001:db8::1', '[2001:db8::1]', true],
  ['[2001:db8::1]:443', '[2001:db8::1]', true],
  ['', 'localhost', true],
  ['', '0.0.0.0', true],
])('with NO_PROXY=%s, that %s goes direct is %s', (list, host, direct) => {
  expect(chosen(`https://${host}`, { HTTPS_PROXY: 'proxy.test:1', NO_PROXY: list }) === undefined).toBe(direct);
});

test('a proxy of an unknown kind is refused by name, without its password', () => {
  expect(() => chosen('https://api.test', { HTTPS_PROXY: 'ftp://me:hunter2@proxy.test:1' })).toThrow(
    /^HTTPS_PROXY is not the address of an HTTP, HTTPS or SOCKS5 proxy(?!.*hunter2)/,
  );
});

test('plain HTTP goes to the proxy with its credentials, and loopback goes past it', async () => {
  const proxy = await serve(({ url, headers }, response) =>
    response.end(`${url} ${headers.host} ${atob(headers['proxy-authorization'].slice(6))}`),
  );
  const near = await serve((_request, response) => response.end('direct'));
  const { fetch } = clientWith({ HTTP_PROXY: `http://me:p%40ss@127.0.0.1:${proxy.port}` });
  expect(await (await fetch('http://api.test:81/a?b')).text()).toBe('http://api.test:81/a?b api.test:81 me:p@ss');
  expect(await (await fetch(near.url)).text()).toBe('direct');
});

test("a refused tunnel is blamed on the proxy, and doesn't pass for the provider's reply", async () => {
  const proxy = await serve();
  proxy.server.on('connect', (_request, socket) => socket.end('HTTP/1.1 403 Forbidden\r\n\r\n'));
  const { fetch } = clientWith({ HTTPS_PROXY: `http://me:hunter2@127.0.0.1:${proxy.port}` });
  const { cause } = await fetch('https://api.test').catch((error) => error);
  expect(cause.message).toMatch(/proxy 127.*403.*HTTPS_PROXY/);
  expect(cause.message).not.toContain('hunter2');
});

test('an abort closes a tunnel that the proxy has not yet granted', async () => {
  const proxy = await serve();
  const controller = new AbortController();
  const pending = clientWith({ HTTPS_PROXY: proxy.url }).fetch('https://api.test', { signal: controller.signal });
  const [, socket] = await once(proxy.server, 'connect');
  const closed = once(socket.resume(), 'end');
  controller.abort();
  await expect(pending).rejects.toMatchObject({ name: 'AbortError' });
  await closed;
});

test('HTTPS works directly and through one kept-alive tunnel, checks certificates, and lets the process exit', async () => {
  const { cwd, env } = createSandbox();
  const { key, cert, trust } = await certify('api.test', cwd);
  const api = await serve(
    ({ headers }, response) => response.end(`${headers.host} ${headers['proxy-authorization']}`),
    createServer({ key, cert, keepAliveTimeout: 0 }),
  );
  const proxy = await serve();
  const tunnels = [];
  proxy.server.on('connect', ({ url, headers }, socket) => {
    tunnels.push(`${url} ${headers['proxy-authorization']}`);
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    const onward = connect(api.port, '127.0.0.1').on('error', () => socket.destroy());
    socket.pipe(onward).pipe(socket);
  });
  const variables = variablesOf({ HTTPS_PROXY: `http://a:b@127.0.0.1:${proxy.port}` });
  const contents = `
      import { createHttpClient } from './src/atoms/net/fetch.ts';
      const { fetch } = createHttpClient(${JSON.stringify({ variables })});
      (async () => {
        for (const url of process.argv.slice(2)) {
          console.log(await fetch(url).then((response) => response.text(), (error) => error.cause.message));
        }
        console.log(process.getActiveResourcesInfo().filter((kind) => kind === 'TCPSocketWrap').length);
      })();`;
  // Only a new process takes a further certificate authority.
  await build({ stdin: { contents, resolveDir: ROOT }, bundle: true, platform: 'node', outfile: join(cwd, 'a.cjs') });
  const urls = ['https://wrong.test', 'https://api.test', 'https://api.test', `https://127.0.0.1:${api.port}`];
  const { stdout } = await run(NODE, ['a.cjs', ...urls], { cwd, env: { ...env, ...trust } });
  expect(stdout.trim().split('\n')).toEqual([
    expect.stringContaining("does not match certificate's altnames"),
    'api.test undefined',
    'api.test undefined',
    `127.0.0.1:${api.port} undefined`,
    '0',
  ]);
  expect(tunnels).toEqual(['wrong.test:443 Basic YTpi', 'api.test:443 Basic YTpi']);
});
