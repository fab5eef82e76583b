import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, lstatSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { transform } from 'esbuild';
import { expect, vi } from 'vitest';
import { run, runCli } from '../../support/cli.js';
import { needs } from '../../support/needs.js';
import { obliging } from '../../support/obliging.js';
import { NODE, ROOT } from '../../support/paths.js';
import { strictConfig, typeCheck } from '../../support/program.js';
import { createSandbox } from '../../support/sandbox.js';
import { setupSandbox } from '../../support/setup.js';
import { ALL_ANSWERS, ASK_ALL } from '../../support/six-providers.js';

vi.setConfig({ testTimeout: 600_000 });

const tracked = spawnSync('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'], { cwd: ROOT });
const installTest = needs(
  tracked.status === 0 && spawnSync('npm', ['view', 'libsql', 'version', '--fetch-retries=0']).status === 0,
  'installing needs a git checkout and the npm registry',
);

/** Runs npm or git with the user's own configuration, which says how to reach the registry. */
function attempt(cwd, command, ...args) {
  const own = Object.entries(process.env).filter(([name]) => !/^(GIT_(DIR|INDEX|WORK)|NODE_ENV)/.test(name));
  // The log level is reset, since `npm run --silent` would pass its own on.
  const cache = {
    npm_config_cache: join(ROOT, '.cache', 'npm'),
    npm_config_prefer_offline: 'true',
    npm_config_loglevel: 'notice',
  };
  // `npm test` puts this checkout's programs on the PATH, which a user doesn't have.
  const PATH = process.env.PATH.replace(/[^:]*node_modules[^:]*:/g, '');
  return run(command, args, { cwd, env: { ...Object.fromEntries(own), ...cache, PATH } });
}

/** The same for a command that must succeed. Gives its stdout. */
async function succeed(...command) {
  const { code, stdout, stderr } = await attempt(...command);
  expect(code, stdout + stderr).toBe(0);
  return stdout;
}

/** A repository that holds the working tree as it is now, with nothing installed or built. */
async function freshCheckout() {
  const { cwd } = createSandbox();
  for (const file of String(tracked.stdout).split('\0')) {
    if (file && existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(cwd, file));
  }
  const author = ['-c', 'user.name=test', '-c', 'user.email=test@example.com', '-c', 'commit.gpgsign=false'];
  await succeed(cwd, 'git', 'init');
  await succeed(cwd, 'git', 'add', '.');
  await succeed(cwd, 'git', ...author, 'commit', '--no-verify', '-m', 'Checkout');
  return cwd;
}

/** Installs the package in an empty project, and asks its executable. Gives the installed package's folder. */
async function expectInstalls(source) {
  const { cwd, write, start, stateDir } = await setupSandbox();
  write('package.json', '{}');
  await succeed(cwd, 'npm', 'install', source);
  const modules = join(cwd, 'node_modules');
  const { call } = await start({ command: [join(modules, '.bin', 'just-prompt')] });
  expect((await call('prompt', ASK_ALL)).structuredContent.responses).toEqual(ALL_ANSWERS);
  await expect.poll(() => existsSync(join(stateDir, 'runs.db'))).toBe(true);
  const installed = readdirSync(modules).filter((name) => !name.startsWith('.'));
  expect(installed).toEqual(['@libsql', '@neon-rs', 'detect-libc', 'just-prompt', 'libsql']);
  return join(modules, 'just-prompt');
}

installTest('installed from `npm pack`, the server answers, and the licences of what it holds are there', async () => {
  const { cwd } = createSandbox();
  await runCli(['--version'], createSandbox());
  await succeed(ROOT, 'npm', 'pack', '--pack-destination', cwd);
  const tarball = join(cwd, readdirSync(cwd)[0]);
  // Bytecode is for the Node that made it.
  expect(await succeed(cwd, 'tar', '-tf', tarball)).not.toContain('dist/cache');
  const folder = await expectInstalls(tarball);
  const licences = readFileSync(join(folder, 'dist', 'THIRD-PARTY-LICENSES.txt'), 'utf8');
  for (const name of ['openai', '@anthropic-ai/sdk', '@google/genai', '@modelcontextprotocol/server', 'zod']) {
    expect(licences).toMatch(new RegExp(`^${name} \\d`, 'm'));
  }
  expect(licences).not.toContain('vitest');
});

installTest(
  'a project that installs the packed library type-checks and runs, and the package passes its checks',
  async () => {
    const project = await setupSandbox({ reply: obliging });
    const { root, cwd, env, write } = project;
    await runCli(['--version'], createSandbox());
    await succeed(ROOT, 'npm', 'run', 'build');
    await succeed(ROOT, 'npm', 'pack', '--ignore-scripts', '--pack-destination', root);
    const packed = join(
      root,
      readdirSync(root).find((name) => name.endsWith('.tgz')),
    );
    await succeed(ROOT, 'npx', '--no', '--', 'publint', 'run', packed, '--strict');
    await succeed(ROOT, 'npx', '--no', '--', 'attw', packed, '--profile', 'esm-only', '--no-definitely-typed');

    const source = readFileSync(join(ROOT, 'tests/heavy/packaging/consumer.ts'), 'utf8');
    write('package.json', '{ "type": "module" }');
    write('tsconfig.json', strictConfig());
    write('program.ts', source);
    await succeed(cwd, 'npm', 'install', packed, 'zod@4');
    expect(await typeCheck(project)).toBe('');
    const program = write('program.mjs', (await transform(source, { loader: 'ts' })).code);
    expect(await run(NODE, [program], { cwd, env })).toEqual({
      code: 0,
      stdout: '{"stops":["sample"],"letters":6}\n',
      stderr: '',
    });
  },
);

installTest('installed from a git URL, the server answers', async () => {
  await expectInstalls(`git+${pathToFileURL(await freshCheckout())}`);
});

installTest('`npm install -g` of a git URL leaves no dangling link, and gives a command that works', async () => {
  const { root, cwd, start, stateDir } = await setupSandbox();
  const prefix = join(root, 'global');
  const source = `git+${pathToFileURL(await freshCheckout())}`;
  const { code, stderr } = await attempt(cwd, 'npm', 'install', '-g', source, '--prefix', prefix);
  expect(code).not.toBe(0);
  for (const link of ['bin/just-prompt', 'lib/node_modules/just-prompt']) {
    expect(lstatSync(join(prefix, link), { throwIfNoEntry: false }), link).toBeUndefined();
  }

  const [, advice] = /Run this instead: (.+)/.exec(stderr) ?? expect.fail(stderr);
  await succeed(cwd, 'sh', '-c', `${advice} --prefix "$0"`, prefix);
  const { call } = await start({ command: [join(prefix, 'bin', 'just-prompt')] });
  expect((await call('prompt', ASK_ALL)).structuredContent.responses).toEqual(ALL_ANSWERS);
  await expect.poll(() => existsSync(join(stateDir, 'runs.db'))).toBe(true);
});

installTest('`npx just-prompt --help` works in a fresh checkout, and brings no local engine', async () => {
  const checkout = await freshCheckout();
  expect(await succeed(checkout, 'npx', '--yes', 'just-prompt', '--help')).toContain('--default-models');
  expect(readdirSync(join(checkout, 'node_modules'))).not.toContain('node-llama-cpp');
  expect(await succeed(checkout, 'git', 'status', '--porcelain')).toBe('');
});
