import { rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parsePatch } from '../../../src/atoms/git/parse-patch.js';
import { BINARY } from '../files/disk.js';
import { repository } from './repository.js';

const texts = (patch: string) =>
  parsePatch(patch).files.map(({ hunks }) => hunks.flatMap(({ lines }) => lines.map(({ text }) => text)));

test('every way in which git prints a change reads the same', () => {
  const { git, commit, at } = repository({ 'a b.txt': 'one\n\ntwo\n', old: 'moved\n', gone: 'g\n' });
  git('mv', 'old', 'né w');
  rmSync(at('gone'));
  commit({ 'a b.txt': 'one\n\nthree', bin: BINARY, 'src/日本.txt': 'x\n' });
  const plain = git('diff', 'HEAD~');
  const { files, notes } = parsePatch(plain);
  expect(notes).toEqual([]);
  expect(files).toMatchObject([
    { path: 'a b.txt', status: 'modified' },
    { path: 'bin', status: 'added', binary: true },
    { path: 'gone', status: 'deleted' },
    { path: 'né w', oldPath: 'old', status: 'renamed' },
    { path: 'src/日本.txt', status: 'added' },
  ]);
  expect(files[0]?.hunks[0]?.lines.slice(2)).toEqual([
    { kind: 'removed', text: 'two', oldLine: 3 },
    { kind: 'added', text: 'three', newLine: 3 },
  ]);
  for (const patch of [
    git('show', '--stat', '-p'),
    git('show', '--color=always'),
    git('format-patch', '-1', '--stdout'),
    git('diff', '--no-prefix', 'HEAD~'),
    git('-c', 'diff.mnemonicPrefix', '-c', 'diff.suppressBlankEmpty', '-c', 'core.quotePath=off', 'diff', 'HEAD~'),
    `\ufeff${plain.replaceAll('\n', '\r\n')}`,
    `Here it is:\n\`\`\`diff\n${plain}\`\`\`\n`,
  ]) {
    const parsed = parsePatch(patch);
    expect(parsed.files).toEqual(files);
    expect(parsed.notes.join()).not.toContain("doesn't match");
  }
});

test('a series keeps the hunks of every commit, and a conflict is read against its first parent', () => {
  const { git, commit } = repository({ a: '1\n' });
  commit({ a: '2\n' });
  commit({ a: '3\n' });
  expect(texts(git('format-patch', '-2', '--stdout'))).toEqual([['1', '2', '2', '3']]);
  git('checkout', '-qb', 'other', 'HEAD~');
  commit({ a: '4\n' });
  expect(() => git('merge', 'main')).toThrow();
  expect(texts(git('diff'))).toEqual([['<<<<<<< HEAD', '4', '=======', '3', '>>>>>>> main']]);
});

test('the output of diff -ru is read, and a file without text is named', () => {
  const time = '\t2024-01-02 03:04:05.000000000 +0000';
  const { files, notes } = parsePatch(
    `diff -ru old/x.c new/x.c\n--- old/x.c${time}\n+++ new/x.c${time}\n@@ -1 +1 @@\n-a\n+b\nOnly in new: y.c\n`,
  );
  expect(files).toMatchObject([{ path: 'x.c', status: 'modified' }]);
  expect(notes.join()).toContain('y.c');
});

test.each(['@@ -1,1 +1,1 @@', '@@ -1,9 +1,9 @@', '@@'])('no line is lost under the wrong header %s', (header) => {
  const patch = `--- a/x\n+++ b/x\n${header}\n-a\n+b\n\n+c\n--- a/y\n+++ b/y\n@@ -1 +1 @@\n-d\n+e\n`;
  expect(texts(patch)).toEqual([
    ['a', 'b', '', 'c'],
    ['d', 'e'],
  ]);
  expect(parsePatch(patch).notes).toEqual([expect.stringContaining("x: a hunk's header doesn't match")]);
});

test.each([
  [' \n', 'is empty'],
  ['changes.patch', 'not a path'],
  ['Please review\n- this\n+ that', 'not a unified diff'],
  ['@@ -1 +1 @@\n-a\n+b', 'a --- line'],
])('%j is refused', (text, words) => {
  expect(() => parsePatch(text)).toThrow(words);
});

test('spaces after the names and after the last hunk change nothing', () => {
  const hunk = '@@ -1 +1 @@\n-a\n+b\n';
  expect(parsePatch(`diff --git a/x b/x \n--- a/x \n+++ b/x \n${hunk}   \n`)).toEqual(
    parsePatch(`--- a/x\n+++ b/x\n${hunk}`),
  );
});
