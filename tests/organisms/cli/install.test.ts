import { chmodSync, cpSync, existsSync, lstatSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { parse as parseToml } from 'smol-toml';
import { expect, test } from 'vitest';
import { run, runCli } from '../../support/cli.js';
import { MAIN, NODE } from '../../support/paths.js';
import { createSandbox } from '../../support/sandbox.js';

const posixTest = test.skipIf(process.platform === 'win32');
const KEY = 'sk-proj-0123456789abcdefghij';

/** A sandbox, with Cursor's config in it when there is content. */
function machine(content = undefined, env = {}) {
  const sandbox = createSandbox(env);
  const config = join(sandbox.home, '.cursor', 'mcp.json');
  if (content !== undefined) sandbox.write(config, content);
  return {
    ...sandbox,
    config,
    install: (...args) => runCli(['install', ...args], sandbox),
    entry: () => JSON.parse(readFileSync(config, 'utf8')).mcpServers['just-prompt'],
    backups: () => readdirSync(dirname(config)).filter((name) => name.endsWith('.bak')),
  };
}

test.each([
  ['claude-desktop', 'mcpServers', '50', {}],
  ['claude-code', 'mcpServers', '500', { type: 'stdio' }],
  ['cursor', 'mcpServers', '250', { type: 'stdio' }],
  ['vscode', 'servers', '500', { type: 'stdio' }],
  ['codex', 'mcp_servers', '250', { tool_timeout_sec: 300 }],
  ['gemini-cli', 'mcpServers', '500', {}],
])('%s gets an entry in its own format', async (client, key, wait, fields) => {
  const { install, home, stateDir } = machine();
  const { code, stderr } = await install(client);
  expect(code).toBe(0);
  const path = /^Added just-prompt to (.*)$/m.exec(stderr)?.[1];
  expect(path.startsWith(home)).toBe(true);
  expect((client === 'codex' ? parseToml : JSON.parse)(readFileSync(path, 'utf8'))[key]['just-prompt']).toEqual({
    command: expect.stringMatching(/[\\/]node(\.exe)?$/),
    args: [MAIN, '--wait', wait],
    env: { JUST_PROMPT_HOME: stateDir },
    ...fields,
  });
});

test('the old config is backed up once, and a second install changes nothing', async () => {
  const before = '{"mcpServers": {"other": {"command": "x"}}}';
  const { install, config, backups } = machine(before);
  await install('cursor');
  const after = readFileSync(config, 'utf8');
  expect(JSON.parse(after).mcpServers.other).toEqual({ command: 'x' });
  expect((await install('cursor')).stderr).toContain('already set up');
  expect(readFileSync(config, 'utf8')).toBe(after);
  expect(backups().map((name) => readFileSync(join(dirname(config), name), 'utf8'))).toEqual([before]);
});

test('a dry run prints the entry and writes nothing', async () => {
  const { install, home } = machine();
  const { code, stdout } = await install('cursor', '--dry-run');
  expect(code).toBe(0);
  expect(JSON.parse(stdout).mcpServers['just-prompt'].args[0]).toBe(MAIN);
  expect(readdirSync(home)).toEqual([]);
});

test('settings are passed on with absolute folders, and no state folder unless one is set', async () => {
  const { install, entry, cwd } = machine(undefined, { JUST_PROMPT_HOME: undefined });
  // biome-ignore lint/suspicious/noTemplateCurlyInString: the client's own reference
  const project = '${workspaceFolder}';
  await install(
    'cursor',
    '--allow-dir',
    'docs',
    '--allow-dir',
    project,
    '--no-history',
    '--wait=0',
    '--show-providers',
  );
  const settings = ['--wait', '0', '--allow-dir', join(cwd, 'docs'), '--allow-dir', project, '--no-history'];
  expect(entry().args).toEqual([MAIN, ...settings]);
  expect(entry().env).toBeUndefined();
});

test("a wait in the state folder's .env is not overridden", async () => {
  const { install, entry, write, stateDir } = machine();
  write(join(stateDir, '.env'), 'JUST_PROMPT_WAIT=7\n');
  await install('cursor');
  expect(entry().args).toEqual([MAIN]);
  expect(readFileSync(join(stateDir, '.env'), 'utf8')).toBe('JUST_PROMPT_WAIT=7\n');
});

test("the user's own env and fields stay in the entry, and out of the output", async () => {
  const own = { command: 'uv', args: ['run', 'just-prompt'], env: { OPENAI_API_KEY: KEY }, envFile: 'x' };
  const { install, entry } = machine(JSON.stringify({ mcpServers: { 'just-prompt': own } }));
  const dry = await install('cursor', '--dry-run');
  expect(dry.stdout + dry.stderr).not.toContain(KEY);
  expect((await install('cursor')).stderr).toContain('The old entry ran another command');
  expect(entry()).toMatchObject({ env: own.env, envFile: 'x', args: [MAIN, '--wait', '250'] });
});

test("the shell's keys are named, and written nowhere", async () => {
  const env = { JUST_PROMPT_PROVIDER_A_KEY: KEY, JUST_PROMPT_PROVIDER_B_KEY: KEY, SHOP_API_KEY: KEY };
  const { install, config, write, stateDir } = machine(undefined, env);
  write(join(stateDir, '.env'), 'JUST_PROMPT_PROVIDER_B_KEY=another-key\n');
  write('.env', 'JUST_PROMPT_PROVIDER_C_KEY=a-third-key\n');
  const { stderr } = await install('cursor');
  expect(stderr).toMatch(
    /Set in this shell: .*OLLAMA_HOST, .*JUST_PROMPT_PROVIDER_A_KEY. Cursor may not pass these on/,
  );
  expect(stderr).toContain("Set in this folder's .env: JUST_PROMPT_PROVIDER_C_KEY.");
  expect(stderr + readFileSync(config) + readFileSync(join(stateDir, '.env'))).not.toContain(KEY);
});

posixTest('the file for keys is made from the sample, for its owner alone', async () => {
  const { install, stateDir } = machine();
  const file = join(stateDir, '.env');
  expect((await install('cursor')).stderr).toContain(`Put your keys in ${file}`);
  expect(readFileSync(file, 'utf8')).toMatch(/^OPENAI_API_KEY=/m);
  expect([stateDir, file].map((path) => statSync(path).mode & 0o777)).toEqual([0o700, 0o600]);
});

posixTest('a linked config stays a link, and keeps its permissions', async () => {
  const { install, write, cwd } = machine();
  const real = write('dotfiles/mcp.json', '{}');
  chmodSync(real, 0o640);
  symlinkSync(real, join(cwd, 'link.json'));
  await install('cursor', '--config', 'link.json');
  expect(lstatSync(join(cwd, 'link.json')).isSymbolicLink()).toBe(true);
  expect(readFileSync(real, 'utf8')).toContain('just-prompt');
  expect(statSync(real).mode & 0o777).toBe(0o640);
});

test.each([
  ['not valid JSON', Buffer.from('{"mcpServers": {'), 0o644],
  ['not saved as UTF-8', Buffer.from('{"name": "Café crème à côté"}', 'latin1'), 0o644],
  ['not saved as UTF-8', Buffer.from('{"name": "\xd6\xd0\xce\xc4\xc5\xe4\xd6\xc3"}', 'latin1'), 0o644],
  ['read-only', Buffer.from('{}'), 0o444],
])('a config that is %s is left alone, and the entry is printed', async (reason, bytes, mode) => {
  const { install, config, backups } = machine(bytes);
  chmodSync(config, mode);
  const { code, stdout, stderr } = await install('cursor');
  expect([code, readFileSync(config), backups()]).toEqual([1, bytes, []]);
  expect(stderr).toContain(`was left alone, because it is ${reason}`);
  expect(JSON.parse(stdout).mcpServers['just-prompt'].args[0]).toBe(MAIN);
});

test.each(['utf8', 'utf16le'])('a config in %s with a byte-order mark becomes plain UTF-8', async (encoding) => {
  const { install, config, entry } = machine(Buffer.from('\ufeff{\r\n  "name": "Café"\r\n}\r\n', encoding));
  await install('cursor');
  expect(entry().args[0]).toBe(MAIN);
  expect(readFileSync(config, 'utf8')).toContain('\r\n  "name": "Café"\r\n}\r\n');
});

test('a copy in the cache of npx warns that the entry may break', async () => {
  const sandbox = machine();
  const copy = join(sandbox.root, '_npx', '1f', 'dist');
  cpSync(dirname(MAIN), copy, { recursive: true });
  sandbox.write(join(copy, '..', 'package.json'), '{"type": "module"}');
  const { code, stderr } = await run(NODE, [join(copy, 'main.js'), 'install', 'cursor'], sandbox);
  expect([code, stderr]).toEqual([0, expect.stringContaining('npm install --global')]);
});

test('an unknown client or a wrong setting is a wrong call, and nothing is written', async () => {
  const { install, config } = machine();
  expect(await install('emacs')).toMatchObject({ code: 2, stderr: expect.stringContaining('gemini-cli') });
  expect((await install('cursor', '--wait', 'soon')).code).toBe(2);
  expect(existsSync(config)).toBe(false);
});

test.each([
  ['--default-models', 'o:a,a:b|zz:c'],
  ['--weak-model', 'zz:a'],
  ['--exclude', 'q,zz'],
])('%s %s is refused until that provider is declared', async (flag, value) => {
  const { install, config, write, stateDir } = machine();
  const refusal = { code: 2, stderr: expect.stringContaining(`${flag} is wrong. Unknown provider "zz"`) };
  expect(await install('cursor', flag, value)).toMatchObject(refusal);
  expect(existsSync(config)).toBe(false);
  write(join(stateDir, '.env'), 'JUST_PROMPT_PROVIDER_ZZ_URL=https://llm.example.invalid/v1');
  expect((await install('cursor', flag, value)).code).toBe(0);
});
