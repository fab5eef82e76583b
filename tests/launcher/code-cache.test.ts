import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { setupSandbox } from '../support/setup.js';
import { ASK_ALL } from '../support/six-providers.js';
import { install } from './install.js';

test('first runs at once leave one whole cache, which later runs take as it is', async () => {
  const { help, stamps } = install();
  await Promise.all([help(), help(), help(), help()]);
  const first = stamps();
  expect(first).toContainEqual(expect.stringContaining('main-'));
  expect(first.join()).not.toContain('.draft');
  await help();
  expect(stamps()).toEqual(first);
});

test.each([
  ['emptied', () => Buffer.alloc(0)],
  ['cut short', (bytes) => bytes.subarray(0, bytes.length >> 1)],
  ['overwritten behind its header', (bytes) => bytes.fill(0x5a, 64, bytes.length - 8)],
])('a cache that was %s is passed over and made anew', async (_how, damage) => {
  const { help, files, stamps } = install();
  const expected = await help();
  for (const file of files()) writeFileSync(file, damage(readFileSync(file)));
  const damaged = stamps();
  expect(await help()).toBe(expected);
  expect(stamps().filter((stamp) => damaged.includes(stamp))).toEqual([]);
});

test('a chunk that was changed, even to the same length, runs as it now reads', async () => {
  const { help, dist } = install();
  expect(await help()).toContain('Show this help');
  for (const name of readdirSync(join(dist, 'chunks'))) {
    const path = join(dist, 'chunks', name);
    writeFileSync(path, readFileSync(path, 'utf8').replaceAll('Show this help', 'SHOW THIS HELP'));
  }
  expect(await help()).toContain('SHOW THIS HELP');
});

test('where no cache can be written, the program runs without a word of it', async () => {
  const { help, cache } = install();
  // Unlike a folder's mode, this stops root too.
  writeFileSync(cache, 'in the way');
  await help();
  expect(readFileSync(cache, 'utf8')).toBe('in the way');
});

test('a cache that was made under other flags of V8 does no harm', async () => {
  const { help } = install();
  expect(await help(process.execPath, '--no-opt')).toBe(await help());
});

test('a server that stays adds the functions that its calls use to a cache that lacks them', async () => {
  const { dist, files } = install();
  const { start } = await setupSandbox();
  const command = [process.execPath, join(dist, 'main.js')];
  await (await start({ command })).close();
  const sizes = files().map((file) => ({ file, size: statSync(file).size }));
  await (await start({ command })).call('prompt', ASK_ALL);
  await expect.poll(() => sizes.some(({ file, size }) => statSync(file).size > size)).toBe(true);
});
