import { symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { readAttachments } from '../../../src/atoms/files/attachments.js';
import { prepareFolder } from '../../../src/atoms/files/output-folder.js';
import { readPromptFile } from '../../../src/atoms/files/prompt-file.js';
import { disk, refusal } from './disk.js';

const CLOSED = refusal('denied', 'state folder');

/** A remote caller who may use the folder that holds the state folder. */
function remote(allowed = '.') {
  const names = ['state/answers/run1/0.md', 'state/other.json', 'state/shared/a.md', 'moved/plan.json', 'a.md'];
  const { access, at } = disk(Object.fromEntries(names.map((name) => [name, 'text'])));
  symlinkSync(at('state/answers'), at('link'), 'junction');
  symlinkSync(at('moved'), at('state/plans'), 'junction');
  return { ...access, home: at('state'), allowDirs: [at(allowed)], confined: true };
}

test.each(['state/answers/run1/0.md', 'state', 'state/*/*/*.md', 'link/run1/0.md', 'state/other.json', 'moved'])(
  'a remote caller cannot attach %s, read it as a prompt or write there, and a local one can attach it',
  async (path) => {
    const access = remote();
    await expect(readAttachments(access, [path])).rejects.toMatchObject(CLOSED);
    await expect(readPromptFile(access, path)).rejects.toMatchObject(CLOSED);
    await expect(prepareFolder(access, path)).rejects.toMatchObject(CLOSED);
    expect((await readAttachments({ ...access, confined: false }, [path])).parts).not.toEqual([]);
  },
);

test('the folder above shows a remote caller neither the answers nor their names', async () => {
  const attached = await readAttachments(remote(), ['.']);
  expect(attached.parts).toHaveLength(1);
  expect(JSON.stringify(attached)).not.toContain('run1');
});

test('--allow-dir opens a subfolder of the state folder, but never the answers', async () => {
  expect((await readAttachments(remote('state/shared'), ['a.md'])).parts).toHaveLength(1);
  await expect(readAttachments(remote('state/answers'), ['run1/0.md'])).rejects.toMatchObject(CLOSED);
});
