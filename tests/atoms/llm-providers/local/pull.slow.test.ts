import { join } from 'node:path';
import { expect, test } from 'vitest';
import { setupHub } from './hub.js';

const USUAL = 'tiny-Q4_K_M.gguf';
const failure = (words: string, code = 1) => ({ code, stdout: '', stderr: expect.stringContaining(words) });

test('a pull saves the usual quantization once, prints its model string, and the list shows it', async () => {
  const { pull, cli, saved, isWhole, seen, folder } = await setupHub();
  const pulled = await pull('maker/tiny');
  expect(pulled).toMatchObject({ code: 0, stdout: 'local:tiny-Q4_K_M\n' });
  expect(pulled.stderr).toMatch(/100% of 1 MB[\s\S]*Next, run `just-prompt local install`/);
  expect([saved(), isWhole(USUAL)]).toEqual([[USUAL], true]);
  expect((await pull('maker/tiny')).code).toBe(0);
  expect(seen.store).toHaveLength(1);

  expect((await cli(['local', 'list'])).stdout).toBe('local:tiny-Q4_K_M  1 MB\n');
  expect(JSON.parse((await cli(['local', 'list', '--json'])).stdout)).toEqual({
    models: [{ model: 'local:tiny-Q4_K_M', path: join(folder, USUAL), bytes: 200_004 }],
  });
});

test('an empty list says what to do, and a wrong action is a wrong call', async () => {
  const { cli } = await setupHub();
  expect(await cli(['local', 'list'])).toMatchObject(failure('then `just-prompt local pull`', 0));
  expect(await cli(['local', 'fetch'])).toMatchObject(failure('install, pull [MODEL] or list', 2));
});

test('a quantization, a file, a page of the hub and a plain URL each name a model', async () => {
  const { pull, hub, store } = await setupHub();
  const page = `${hub.url}/maker/tiny/blob/main/tiny-Q8_0.gguf?download=true`;
  for (const source of ['maker/tiny:q8_0', 'maker/tiny/tiny-Q8_0.gguf', page])
    expect(await pull(source), source).toMatchObject({ code: 0, stdout: 'local:tiny-Q8_0\n' });
  expect(await pull(`${store.url}/my%20own.gguf`)).toMatchObject({ code: 0, stdout: 'local:my own\n' });
});

test('every part of a split model is pulled, into the folder that the user chose', async () => {
  const { pull, cli, saved } = await setupHub([1, 2].map((part) => `Q4_0/big-Q4_0-0000${part}-of-00002.gguf`));
  expect((await pull('maker/tiny', '--models-dir', 'mine')).stdout).toBe('local:big-Q4_0\n');
  const { models } = JSON.parse((await cli(['local', 'list', '--json', '--models-dir', 'mine'])).stdout);
  expect([models.map(({ bytes }) => bytes), saved()]).toEqual([[400_008], []]);
});

test.each([
  ['is cut', {}, 'go on from there'],
  ['falls silent', { hang: true }, 'nothing arrived for 2 s'],
  ['is cut, on a server that ignores ranges', { ignoreRange: true }, 'go on from there'],
])('a download that %s is finished by the next pull', async (_, fault, words) => {
  const { pull, faults, seen, saved, isWhole } = await setupHub();
  Object.assign(faults, { cutAt: 50_000, ...fault });
  expect(await pull('maker/tiny', ...(fault.hang ? ['--timeout', '2'] : []))).toMatchObject(failure(words));
  expect(saved()).toEqual([expect.stringMatching(/^\..*\.part$/)]);
  faults.cutAt = undefined;
  expect((await pull('maker/tiny')).code).toBe(0);
  expect(seen.store.at(-1).range).toMatch(/^bytes=[1-9]\d*-$/);
  expect([saved(), isWhole(USUAL)]).toEqual([[USUAL], true]);
});

test('two pulls of one model at once both succeed', async () => {
  const { pull, saved, isWhole } = await setupHub();
  const pulls = await Promise.all([pull('maker/tiny'), pull('maker/tiny')]);
  expect(pulls).toMatchObject([{ code: 0 }, { code: 0 }]);
  expect([saved(), isWhole(USUAL)]).toEqual([[USUAL], true]);
});

test('a file that fails its checksum, or is no model, is not kept', async () => {
  const { pull, faults, saved, store } = await setupHub();
  faults.body = Buffer.alloc(200_004, 'GGUF');
  expect(await pull('maker/tiny')).toMatchObject(failure("doesn't match its checksum"));
  faults.body = Buffer.from('<!doctype html>');
  expect(await pull(`${store.url}/page.gguf`)).toMatchObject(failure('is not a GGUF file'));
  expect(saved()).toEqual([]);
});

test("a user's own file of the same name is replaced only on request", async () => {
  const { pull, write, folder, isWhole } = await setupHub();
  write(join(folder, USUAL), 'GGUF, fine-tuned');
  expect(await pull('maker/tiny')).toMatchObject(failure('--force'));
  expect(isWhole(USUAL)).toBe(false);
  expect((await pull('maker/tiny', '--force')).code).toBe(0);
  expect(isWhole(USUAL)).toBe(true);
});

test('a source that leads to no model fails with what there is', async () => {
  const { pull, saved, store } = await setupHub();
  expect(await pull('maker/gone')).toMatchObject(failure('answered 401: check the name'));
  expect(await pull('maker/tiny:Q2_K')).toMatchObject(failure('one of tiny-Q8_0.gguf, tiny-Q4_K_M.gguf\n'));
  expect(await pull('tiny')).toMatchObject(failure('give owner/repo', 2));
  expect(await pull(`${store.url}/..%2Fout.gguf`)).toMatchObject(failure('not a safe file name'));
  expect(saved()).toEqual([]);
  expect(await (await setupHub(['model.safetensors'])).pull('maker/tiny')).toMatchObject(failure('holds no GGUF'));
});

test('the token goes to the hub, cleaned, and never to the store behind it', async () => {
  const { cli, seen } = await setupHub();
  const pulled = await cli(['local', 'pull', 'maker/tiny'], { env: { HF_TOKEN: ' "hf_loopback_1f2e3d4c"\n' } });
  expect(pulled.code).toBe(0);
  expect(seen.hub.map(({ authorization }) => authorization)).toEqual(Array(2).fill('Bearer hf_loopback_1f2e3d4c'));
  expect(seen.store.map(({ authorization }) => authorization)).toEqual([undefined]);
});
