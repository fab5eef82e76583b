import { execFileSync } from 'node:child_process';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { readPromptFile } from '../../../src/atoms/files/prompt-file.js';
import { BINARY, disk, PDF, refusal } from './disk.js';

test('every form of a path leads to the file that the user meant', async () => {
  const { access, at } = disk({ 'my notes/q #1.md': 'hello' });
  const file = at('my notes/q #1.md');
  const forms = ['~/my notes/q #1.md', ` "${file}"\n`, `'${file}'`, pathToFileURL(file).href, `file://${file}`];
  if (process.platform !== 'win32') forms.push('my\\ notes/q\\ \\#1.md ');
  for (const typed of forms) {
    expect(await readPromptFile(access, typed)).toEqual({
      path: file,
      stem: 'q #1',
      extension: '.md',
      isTemplate: false,
      text: 'hello',
      notes: [],
    });
  }
});

test('a name is found however its accents are encoded, and when it really holds quotes', async () => {
  const { access } = disk({ 'caf\u00e9/e\u0301te\u0301.md': 'accents', "'q'": 'quotes' });
  expect((await readPromptFile(access, 'cafe\u0301/\u00e9t\u00e9.md')).text).toBe('accents');
  expect((await readPromptFile(access, "'q'")).text).toBe('quotes');
});

test('template syntax and front matter are sent as they are', async () => {
  const text = '---\nmodel: x\n---\n{{x}} $1 $&\n';
  expect((await readPromptFile(disk({ 'q.md': text }).access, 'q.md')).text).toBe(text);
});

test('a guessed encoding is named in a note', async () => {
  const { access } = disk({ 'q.md': Buffer.from('café', 'latin1') });
  expect(await readPromptFile(access, 'q.md')).toMatchObject({
    text: 'café',
    notes: [expect.stringContaining('1252')],
  });
});

test.each([
  ['is empty', ''],
  ['is empty', '\ufeff \r\n'],
  ['binary', BINARY],
  ['a PDF', PDF],
  ['RTF', '{\\rtf1\\ansi hello}'],
  ['Word', 'PK\x03\x04\x14\0'],
])('a file that is no text is refused with its cause: %s', async (cause, content) => {
  await expect(readPromptFile(disk({ q: content }).access, 'q')).rejects.toMatchObject(refusal('invalid_input', cause));
});

test('a missing file, a folder and a 2 GB file are each named as such', async () => {
  const { access, put, at } = disk();
  put('big.md', 'text', 2 ** 31);
  await expect(readPromptFile(access, 'no.md')).rejects.toMatchObject(refusal('not_found', at('no.md')));
  await expect(readPromptFile(access, '.')).rejects.toMatchObject(refusal('invalid_input', 'a folder'));
  await expect(readPromptFile(access, 'big.md')).rejects.toMatchObject(refusal('limit', '20 MiB'));
});

test.skipIf(process.platform === 'win32')('a pipe that nobody writes to is refused, not waited for', async () => {
  const { access, at } = disk();
  execFileSync('mkfifo', [at('pipe')]);
  await expect(readPromptFile(access, 'pipe')).rejects.toMatchObject(refusal('invalid_input', 'a pipe'));
});

test("in the root folder, a relative path starts from the client's project that has the file", async () => {
  const { access, at } = disk({ 'one/other.md': 'x', 'two/q.md': 'found' });
  const inRoot = { ...access, cwd: '/', projectDirs: async () => [at('one'), at('two')] };
  expect(await readPromptFile(inRoot, 'q.md')).toMatchObject({
    text: 'found',
    notes: [expect.stringContaining(at('two'))],
  });
  await expect(readPromptFile({ ...access, cwd: '/' }, 'q.md')).rejects.toMatchObject(
    refusal('invalid_input', 'absolute'),
  );
});
