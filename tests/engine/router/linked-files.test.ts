import { createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { isPrivateHost, publicLookup } from '../../../src/atoms/net/public-address.js';
import { loadSettings } from '../../../src/atoms/settings/load.js';
import { createMemoryStore } from '../../../src/atoms/store/memory-store.js';
import { createContext } from '../../../src/engine/context.js';
import { prompt } from '../../../src/molecules/prompt.js';
import { setupSandbox } from '../../support/setup.js';

test("a private address is fetched for the machine's own user, and never for a remote caller", async () => {
  let connections = 0;
  const server = createServer((socket) => socket.destroy(void connections++));
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => void server.close());
  const { env, cwd, loopback } = await setupSandbox();
  const ask = async (confined) => {
    const context = createContext(await loadSettings({ env, cwd }), { confined, store: createMemoryStore() });
    onTestFinished(context.close);
    const content = ['What is it?', { file: `https://127.0.0.1:${server.address().port}/cat.png` }];
    const run = await prompt(context, { messages: [{ role: 'user', content }], models: ['o:m', 'g:m'] });
    return (await run.result()).results.map(({ error }) => error.kind);
  };
  expect(await ask(true)).toEqual(['denied', 'denied']);
  expect(connections).toBe(0);
  expect(await ask(false)).toEqual(['network', 'network']);
  expect(connections).toBe(2);
  expect(loopback.generations).toEqual([]);
});

test.each([true, false])('a name that resolves to a private address is refused (all: %s)', async (all) => {
  expect(await new Promise((resolve) => publicLookup('localhost', { all }, resolve))).toMatchObject({ kind: 'denied' });
});

test('private hosts are told from public ones by their text', () => {
  const hidden = ['10.1.2.3', '172.31.0.1', '192.168.0.1', '[::1]', '[fd12::1]', '[::ffff:a01:203]', 'localhost'];
  expect([...hidden, '172.32.0.1', '[2a00::1]', 'images.test'].filter(isPrivateHost)).toEqual(hidden);
});
