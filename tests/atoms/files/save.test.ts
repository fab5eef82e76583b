import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, symlinkSync } from 'node:fs';
import { build } from 'esbuild';
import { expect, onTestFinished, test } from 'vitest';
import { planFiles } from '../../../src/atoms/files/save.js';
import { moveIfAbsent, writeAtomic } from '../../../src/atoms/files/write-atomic.js';
import { disk } from './disk.js';

/** Runs a script with `planFiles` in another process, and gives that process once it has printed. */
async function elsewhere(script: string) {
  const outfile = disk().at('child.mjs');
  const contents = `import { planFiles } from './src/atoms/files/save.ts'; ${script}`;
  await build({ stdin: { contents, resolveDir: '.' }, outfile, bundle: true, format: 'esm', platform: 'node' });
  const child = spawn(process.execPath, [outfile]);
  const exited = once(child, 'exit');
  /** Kills the process, and waits until it is gone. */
  const kill = async () => {
    child.kill('SIGKILL');
    await exited;
  };
  onTestFinished(kill);
  await once(child.stdout, 'data');
  return { kill };
}

test('one existing file gives all the files of a run the same ending, and nothing else is left', async () => {
  const { root, at } = disk({ 'b.xml': 'old', 'A-2.md': 'old' });
  const plan = await planFiles(root, ['a.md', 'b.xml', 'unused.md'], false);
  expect([await plan.save(0, 'a'), await plan.save(1, Buffer.from('b'))]).toEqual([at('a-3.md'), at('b-3.xml')]);
  await plan.release();
  expect(readdirSync(root).sort()).toEqual(['A-2.md', 'a-3.md', 'b-3.xml', 'b.xml']);
  expect(readFileSync(at('b.xml'), 'utf8')).toBe('old');
});

test('runs at once get different endings, each its own for all files', async () => {
  const { root } = disk();
  const plans = await Promise.all(
    Array.from({ length: 12 }, (_, run) => planFiles(root, run % 2 ? ['a.md', 'b.md'] : ['b.md', 'a.md'], false)),
  );
  const saved = await Promise.all(plans.map((plan) => Promise.all([plan.save(0, 'x'), plan.save(1, 'x')])));
  for (const paths of saved) expect(new Set(paths.map((file) => file.slice(root.length + 2))).size).toBe(1);
  expect(readdirSync(root)).toHaveLength(24);
});

test("another process's names are avoided while it lives, and free once it is killed", async () => {
  const { root, at } = disk();
  const other = await elsewhere(
    `await planFiles(${JSON.stringify(root)}, ['a.md'], false); console.log('held'); process.stdin.resume();`,
  );
  expect(await (await planFiles(root, ['a.md'], false)).save(0, 'x')).toBe(at('a-2.md'));
  await other.kill();
  expect(await (await planFiles(root, ['a.md'], false)).save(0, 'x')).toBe(at('a.md'));
  expect(readdirSync(root).sort()).toEqual(['a-2.md', 'a.md']);
});

test('a process killed while it writes leaves only whole answers in sight', async () => {
  const { root, at } = disk();
  const other = await elsewhere(`const text = Buffer.alloc(8e6, 'x');
    for (;;) {
      const plan = await planFiles(${JSON.stringify(root)}, ['a.md', 'b.md', 'c.md', 'd.md'], false);
      await Promise.all([0, 1, 2, 3].map(async (index) => console.log(await plan.save(index, index ? text : text.subarray(0, 9)))));
    }`);
  await other.kill();
  const visible = readdirSync(root).filter((name) => !/^\.just-prompt-.*\.(tmp|claim)$/.test(name));
  expect(visible.length).toBeGreaterThan(0);
  for (const name of visible) expect(statSync(at(name)).size).toBe(name.startsWith('a') ? 9 : 8e6);
});

test('a file or a dangling link that appears during the run is left alone', async () => {
  const { root, at, put } = disk();
  const plan = await planFiles(root, ['a.md', 'b.md'], false);
  put('a.md', 'theirs');
  symlinkSync('nowhere', at('b.md'));
  expect([await plan.save(0, 'ours'), await plan.save(1, 'ours')]).toEqual([at('a-2.md'), at('b-2.md')]);
  expect(readFileSync(at('a.md'), 'utf8')).toBe('theirs');
  expect(readdirSync(root)).not.toContain('nowhere');
});

test('overwriting replaces a file or a link, never what the link points to, and goes round a folder', async () => {
  const { root, at } = disk({ 'a.md': 'old', precious: 'kept', 'c.md/inside': 'kept' });
  symlinkSync('precious', at('b.md'));
  const plan = await planFiles(root, ['a.md', 'b.md', 'c.md'], true);
  for (const index of [0, 1, 2]) await plan.save(index, 'new');
  expect(['a.md', 'b.md', 'c-2.md', 'precious'].map((name) => readFileSync(at(name), 'utf8'))).toEqual([
    'new',
    'new',
    'new',
    'kept',
  ]);
});

test('a folder that vanished is made again, and one that became a link is refused', async () => {
  const { at } = disk();
  const plan = await planFiles(at('out'), ['a.md', 'b.md'], false);
  rmSync(at('out'), { recursive: true });
  expect(readFileSync(await plan.save(0, 'x'), 'utf8')).toBe('x');
  rmSync(at('out'), { recursive: true });
  mkdirSync(at('other'));
  symlinkSync(at('other'), at('out'));
  await expect(plan.save(1, 'x')).rejects.toMatchObject({ kind: 'denied' });
  expect(readdirSync(at('other'))).toEqual([]);
});

test('without hard links a new file is still published, and an old one kept', async () => {
  const { at } = disk({ temporary: 'new', 'old.md': 'old' });
  const refuse = () => Promise.reject(Object.assign(new Error('no links here'), { code: 'EPERM' }));
  expect(await moveIfAbsent(at('temporary'), at('old.md'), refuse)).toBe(false);
  expect(await moveIfAbsent(at('temporary'), at('new.md'), refuse)).toBe(true);
  expect(['old.md', 'new.md'].map((name) => readFileSync(at(name), 'utf8'))).toEqual(['old', 'new']);
});

test.skipIf(process.platform === 'win32')('a replaced file keeps its permissions unless others are given', async () => {
  const { at, root } = disk({ config: 'old' });
  chmodSync(at('config'), 0o640);
  await writeAtomic(at('config'), 'new');
  expect([readFileSync(at('config'), 'utf8'), statSync(at('config')).mode & 0o777]).toEqual(['new', 0o640]);
  await writeAtomic(at('config'), 'newer', { mode: 0o600 });
  expect([statSync(at('config')).mode & 0o777, readdirSync(root)]).toEqual([0o600, ['config']]);
});
