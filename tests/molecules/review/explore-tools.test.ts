import { rmSync, symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import type { FileAccess } from '../../../src/atoms/files/types.js';
import { exploreTools } from '../../../src/molecules/review/explore-tools.js';
import { disk } from '../../atoms/files/disk.js';
import { repository } from '../../atoms/git/repository.js';

function explore(access: FileAccess, root: string) {
  const context = { signal: new AbortController().signal, parentId: 'test' };
  const [read, list, search] = exploreTools(access, root).map(
    (tool) => async (input: object) => String(await tool.execute?.(input, context)),
  );
  if (!read || !list || !search) throw new Error('A tool is missing.');
  return { read, list, search };
}

test('a reviewer reads, lists and searches tracked and untracked files', async () => {
  const { access, root, put, git } = repository({
    'src/a.ts': 'one\r\ntwo(\r\nthree\r\n',
    slow: `${'a'.repeat(400)}!`,
  });
  put('new.ts', 'two(');
  git('config', 'color.ui', 'always');
  const { read, list, search } = explore(access, root);
  expect(await read({ path: './src/a.ts', start_line: 2, end_line: 2 })).toBe('2: two(');
  expect(await list({})).toBe('new.ts\nslow\nsrc/a.ts');
  expect(await search({ text: 'two(' })).toBe('new.ts:1: two(\nsrc/a.ts:2: two(');
  expect(await search({ text: 'two(', path: 'src/' })).toBe('src/a.ts:2: two(');
  for (const text of ['(a+)+$', '--help']) expect(await search({ text })).toContain('No match');
});

test.skipIf(process.platform === 'win32')('nothing outside, ignored or secret can be reached', async () => {
  const outside = disk({ file: 'hunter2' });
  const { access, root, put, at } = repository({
    '.gitignore': 'ignored',
    '.env': 'A=hunter2',
    deploy: '-----BEGIN RSA PRIVATE KEY-----\nhunter2',
    'swapped/file': 'x',
  });
  put('ignored', 'hunter2');
  rmSync(at('swapped'), { recursive: true });
  symlinkSync(outside.root, at('swapped'));
  symlinkSync(outside.at('file'), at('link'));
  symlinkSync('.env', at('inner'));
  const { read, list, search } = explore(access, root);
  const paths = [
    '.env',
    'deploy',
    'ignored',
    '.git/config',
    'link',
    'inner',
    'swapped/file',
    '../x',
    outside.at('file'),
  ];
  for (const path of paths) await expect(read({ path }), path).rejects.toMatchObject({ name: 'JustPromptError' });
  expect(await search({ text: 'hunter2' })).toContain('No match');
  expect(await list({})).not.toMatch(/\.env|ignored|\.git\//);
});

test('only the allowed part of a repository is shown', async () => {
  const { access, root, at } = repository({ 'open/a': 'word', closed: 'word' });
  const { read, list, search } = explore({ ...access, allowDirs: [at('open')] }, root);
  expect([await list({}), await search({ text: 'word' })]).toEqual(['open/a', 'open/a:1: word']);
  await expect(read({ path: 'closed' })).rejects.toThrow('not among');
});

test('long output is bounded and says how to go on, and no range shows a part of a key', async () => {
  const body = 'MIIEowIBAAKCAQEA7bq98s1Kd0mZx3Vn5Lr2Tq8Yw4Hc6Jf9Gp1Ns3Bv5Xz7Ak2D';
  const key = `const key = \`\n-----BEGIN RSA PRIVATE KEY-----\n${body}\n${body}\n-----END RSA PRIVATE KEY-----\`;`;
  const { access, root } = repository({ long: 'some words\n'.repeat(9000), 'key.js': key });
  const { read, search } = explore(access, root);
  const page = await read({ path: 'long' });
  expect(page.length).toBeLessThan(16_100);
  expect(page).toMatch(/Go on with start_line \d+/);
  expect((await search({ text: 'words' })).split('\n')).toHaveLength(101);
  expect(await read({ path: 'key.js', start_line: 3, end_line: 3 })).not.toContain(body);
});
