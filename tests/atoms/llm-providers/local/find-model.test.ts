import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { findModel } from '../../../../src/atoms/llm-providers/local/find-model.js';
import { refusal } from '../../files/disk.js';
import { setupLocal } from './support.js';

/** A sandbox with a few models in the models folder, and one in the home folder. */
async function setupFiles(files = {}) {
  const local = await setupLocal({ files });
  const put = (name: string) => local.write(join(local.stateDir, 'models', name), 'GGUF');
  const names = ['tiny.gguf', 'maker/repo/deep.GGUF', 'big-00001-of-00002.gguf', 'big-00002-of-00002.gguf'];
  const [tiny, deep, big] = names.map(put);
  for (const name of ['half-00001-of-00002.gguf', 'mmproj-tiny.gguf', '.abc.part', 'notes.txt']) put(name);
  const own = local.write(join(local.home, 'My Models', 'own.gguf'), 'GGUF');
  const find = async (typed: string) => (await findModel(local.connection, typed)).path;
  return { ...local, tiny, deep, big, own, find };
}

test('the list holds whole language models only, a split one once', async () => {
  const { provider } = await setupFiles();
  const models = await provider.listModels(new AbortController().signal);
  expect(models.map(({ id }) => id)).toEqual(['big', 'maker/repo/deep', 'tiny']);
});

test('a name finds its file, with or without the ending', async () => {
  const { find, tiny, deep, big } = await setupFiles();
  const found = await Promise.all(['tiny', 'tiny.gguf', 'maker/repo/deep', 'big'].map(find));
  expect(found).toEqual([tiny, tiny, deep, big]);
});

test('a path finds its file, however the user writes it', async () => {
  const { find, own, write } = await setupFiles();
  for (const typed of [own, `"${own}"`, '~/My Models/own.gguf', '../home/My Models/own.gguf', pathToFileURL(own).href])
    expect(await find(typed)).toBe(own);
  const near = write('near.gguf', 'GGUF');
  expect(await find('near.gguf')).toBe(near);
});

test('an unknown name is one that the corrector may mend, and a missing path is not', async () => {
  const { find } = await setupFiles();
  for (const typed of ['tinny', 'tinny.gguf', 'maker/repo/deeper', 'half'])
    await expect(find(typed), typed).rejects.toMatchObject(refusal('unknown_model', 'just-prompt local list'));
  await expect(find('./gone.gguf')).rejects.toMatchObject(refusal('not_found', 'gone.gguf'));
});

test('a folder, an empty file and a saved web page are no models', async () => {
  const { find, write, cwd } = await setupFiles();
  await expect(find(cwd)).rejects.toMatchObject(refusal('not_found', 'is no model file'));
  for (const content of ['', '<!doctype html>'])
    await expect(find(write('page.gguf', content))).rejects.toMatchObject(refusal('invalid_input', 'not a GGUF'));
});

test('a remote caller may use the models folder, and no path', async () => {
  const { find, tiny, own } = await setupFiles({ confined: true });
  expect(await find('tiny')).toBe(tiny);
  for (const typed of [own, tiny, '../home/My Models/own.gguf', 'maker/../../../My Models/own.gguf'])
    await expect(find(typed), typed).rejects.toMatchObject(refusal('denied', '--allow-dir'));
});

test('a path keeps within --allow-dir, judged on the real file of every part', async () => {
  const { find, own, cwd, write, connection } = await setupFiles();
  connection.files.allowDirs = [cwd];
  const inside = write('inside.gguf', 'GGUF');
  expect(await find(inside)).toBe(inside);
  symlinkSync(own, join(cwd, 'link.gguf'));
  symlinkSync(own, join(cwd, 'split-00002-of-00002.gguf'));
  for (const typed of [own, './link.gguf', write('split-00001-of-00002.gguf', 'GGUF')])
    await expect(find(typed), typed).rejects.toMatchObject(refusal('denied', 'outside the allowed folders'));
});
