import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { createSandbox } from '../../support/sandbox.js';
import { open } from './open.js';
import { countedCalls, listed, NOON, spent, wholeRun } from './samples.js';

test('a store that is never used touches nothing', async () => {
  const sandbox = createSandbox();
  await (await open(sandbox)).close();
  expect(existsSync(sandbox.stateDir)).toBe(false);
});

test('without history no text reaches the disk, though spend does', async () => {
  const sandbox = createSandbox();
  const store = await open(sandbox, { 'no-history': true });
  await store.append(wholeRun('a', { text: 'private', answer: 'private' }), [spent()]);
  expect(await listed(store)).toEqual(['a']);
  for (const file of readdirSync(sandbox.stateDir)) {
    expect(readFileSync(join(sandbox.stateDir, file)).includes('private'), file).toBe(false);
  }
  const later = await open(sandbox);
  expect([await listed(later), await countedCalls(later)]).toEqual([[], 1]);
});

test('without history, pruning still deletes the runs from before it was turned off', async () => {
  const sandbox = createSandbox();
  await (await open(sandbox)).append(wholeRun('a'), []);
  expect(await (await open(sandbox, { 'no-history': true })).prune(NOON + 1)).toEqual(['a']);
});

test('without history an answer stays readable when its spend cannot be written', async () => {
  const sandbox = createSandbox();
  sandbox.write(sandbox.stateDir, 'a file in the place of the folder');
  const store = await open(sandbox, { 'no-history': true });
  await expect(store.append(wholeRun('a'), [spent()])).rejects.toMatchObject({ kind: 'denied' });
  expect((await store.read('a')).events).toEqual(wholeRun('a'));
});
