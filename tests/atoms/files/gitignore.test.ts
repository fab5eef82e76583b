import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { expect } from 'vitest';
import { readAttachments } from '../../../src/atoms/files/attachments.js';
import { needs } from '../../support/needs.js';
import { disk } from './disk.js';

const test = needs(spawnSync('git', ['--version']).status === 0, 'git is not installed');
const FILES = ['a.md', 'a.tmp', 'sub/b.md', 'sub/b.tmp', 'sub/keep.tmp', 'dist/new.js', 'dist/deep/kept.js'];
const EXCLUDES = '[core]\n\texcludesFile = "~/my ignore" ; mine\n';

/** A repository in `repo`, whose owner's home is the folder above it. */
function repository(files, { gitEnv = () => ({}), init = [] } = {}) {
  const made = disk({ 'my ignore': '*.tmp', ...Object.fromEntries(FILES.map((name) => [`repo/${name}`, 'text'])) });
  const env = { GIT_CONFIG_NOSYSTEM: '1', ...gitEnv(made.at) };
  const git = (folder, ...args) =>
    execFileSync('git', ['-c', 'user.name=test', '-c', 'user.email=test@example.com', ...args], {
      cwd: made.at(folder),
      env: { PATH: process.env.PATH, HOME: made.root, ...env },
      encoding: 'utf8',
      stdio: 'pipe',
    });
  git('repo', 'init', '-b', 'main', ...init);
  for (const [name, text] of Object.entries(files)) made.put(name, text);
  const ours = async (folder) => {
    const { parts } = await readAttachments({ ...made.access, cwd: made.at(folder), gitEnv: env }, ['.']);
    return parts.map((part) => /path="(.*)"/.exec(part.text)[1]).sort();
  };
  const theirs = (folder) => git(folder, 'ls-files', '-co', '--exclude-standard').trim().split('\n').sort();
  return { ...made, git, ours, theirs };
}

const included = (condition) => ({ '.gitconfig': `[includeIf "${condition}"]\npath = work`, work: EXCLUDES });

for (const [name, files, ignores, gitEnv] of [
  ['the default global file', { '.config/git/ignore': '*.tmp' }, true],
  ['XDG_CONFIG_HOME', { 'xdg/git/ignore': '*.tmp' }, true, (at) => ({ XDG_CONFIG_HOME: at('xdg') })],
  ['GIT_CONFIG_GLOBAL', { other: EXCLUDES }, true, (at) => ({ GIT_CONFIG_GLOBAL: at('other') })],
  ['core.excludesFile', { '.gitconfig': EXCLUDES, '.config/git/ignore': '*.md' }, true],
  ["the repository's own config", { 'repo/.git/config': EXCLUDES }, true],
  ['an included config', { '.gitconfig': '[include]\npath = work', work: EXCLUDES }, true],
  ['a config for this folder', included('gitdir:~/repo/'), true],
  ['a config for folders of this name', included('gitdir/i:REPO/'), true],
  ['a config for another folder', included('gitdir:~/other/'), false],
  ['a config for this branch', included('onbranch:main'), true],
  ['info/exclude, with an exception', { 'repo/.git/info/exclude': '*.tmp\n!keep.tmp' }, true],
  ['a .gitignore over the global file', { '.gitconfig': EXCLUDES, 'repo/.gitignore': '!*.tmp' }, false],
  ['core.ignoreCase', { 'repo/.git/config': '[core]\nignoreCase', 'repo/.gitignore': '*.TMP' }, true],
]) {
  test(`${name} leaves out what git does, from the root and from a subfolder`, async () => {
    const { ours, theirs } = repository(files, { gitEnv });
    expect(await ours('repo')).toEqual(theirs('repo'));
    expect(await ours('repo/sub')).toEqual(theirs('repo/sub'));
    expect((await ours('repo/sub')).includes('b.tmp')).toBe(!ignores);
  });
}

for (const [version, hash] of [
  ['2', 'sha1'],
  ['4', 'sha1'],
  ['3', 'sha256'],
]) {
  test(`a tracked file is sent though a rule matches it (index ${version}, ${hash})`, async () => {
    const long = `dist/${'long'.repeat(40)}.js`;
    const files = { 'repo/.gitignore': '*.tmp\ndist/', [`repo/${long}`]: 'text' };
    const { ours, theirs, git } = repository(files, { init: [`--object-format=${hash}`] });
    git('repo', 'add', '-f', 'sub/keep.tmp', 'dist/deep/kept.js', long);
    if (version !== '2') git('repo', 'add', '--intent-to-add', 'a.md');
    git('repo', 'update-index', '--index-version', version);
    expect(await ours('repo')).toEqual(theirs('repo'));
    expect(await ours('repo')).toContain('dist/deep/kept.js');
  });
}

test("a linked work tree has its repository's excludes and its own index", async () => {
  const { ours, theirs, git, put } = repository({ 'repo/.git/info/exclude': '*.tmp' });
  git('repo', 'add', '-f', 'a.md', 'a.tmp');
  git('repo', 'commit', '-m', 'Start');
  git('repo', 'worktree', 'add', '../linked');
  put('linked/new.tmp', 'text');
  expect([await ours('linked'), theirs('linked')]).toEqual([
    ['a.md', 'a.tmp'],
    ['a.md', 'a.tmp'],
  ]);
});

test('a repository inside another has only its own rules', async () => {
  const { ours, git, put } = repository({ 'repo/.gitignore': '*.md\ndist' });
  git('repo/sub', 'init');
  put('repo/sub/.git/info/exclude', '*.tmp');
  expect(await ours('repo')).toEqual(['.gitignore', 'a.tmp', 'sub/b.md']);
});

test('a program that the repository configures is not run', async () => {
  const { ours, theirs, git, at } = repository({});
  git('repo', 'add', 'a.md');
  git('repo', 'config', 'core.fsmonitor', 'echo > ../ran');
  await ours('repo');
  expect(existsSync(at('ran'))).toBe(false);
  theirs('repo');
  expect(existsSync(at('ran'))).toBe(true);
});
