import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { findClient } from '../../../src/molecules/install/clients.js';
import { isInRunnerCache, locateProgram } from '../../../src/molecules/install/program.js';
import { createSandbox } from '../../support/sandbox.js';

const HOMES = { darwin: '/Users/u', linux: '/home/u', win32: 'C:\\Users\\u' };

/** A client's config on a machine whose folders hold these names. */
function pathOn(platform, client, variables = {}, folders = {}) {
  return findClient(client).configPath({ platform, home: HOMES[platform], variables, list: (at) => folders[at] ?? [] });
}

test.each([
  ['claude-desktop', 'darwin', '/Users/u/Library/Application Support/Claude/claude_desktop_config.json'],
  ['claude-desktop', 'linux', '/home/u/.config/Claude/claude_desktop_config.json'],
  ['claude-desktop', 'win32', 'C:\\Users\\u\\AppData\\Roaming\\Claude\\claude_desktop_config.json'],
  ['claude-code', 'darwin', '/Users/u/.claude.json'],
  ['claude-code', 'linux', '/home/u/.claude.json'],
  ['claude-code', 'win32', 'C:\\Users\\u\\.claude.json'],
  ['cursor', 'darwin', '/Users/u/.cursor/mcp.json'],
  ['cursor', 'linux', '/home/u/.cursor/mcp.json'],
  ['cursor', 'win32', 'C:\\Users\\u\\.cursor\\mcp.json'],
  ['vscode', 'darwin', '/Users/u/Library/Application Support/Code/User/mcp.json'],
  ['vscode', 'linux', '/home/u/.config/Code/User/mcp.json'],
  ['vscode', 'win32', 'C:\\Users\\u\\AppData\\Roaming\\Code\\User\\mcp.json'],
  ['codex', 'darwin', '/Users/u/.codex/config.toml'],
  ['codex', 'linux', '/home/u/.codex/config.toml'],
  ['codex', 'win32', 'C:\\Users\\u\\.codex\\config.toml'],
  ['gemini-cli', 'darwin', '/Users/u/.gemini/settings.json'],
  ['gemini-cli', 'linux', '/home/u/.gemini/settings.json'],
  ['gemini-cli', 'win32', 'C:\\Users\\u\\.gemini\\settings.json'],
])('%s keeps its config on %s in %s', (client, platform, path) => {
  expect(pathOn(platform, client)).toBe(path);
});

test.each([
  ['claude-code', 'linux', { CLAUDE_CONFIG_DIR: '~/work' }, '/home/u/work/.claude.json'],
  ['codex', 'darwin', { CODEX_HOME: '/opt/codex' }, '/opt/codex/config.toml'],
  ['gemini-cli', 'linux', { GEMINI_CLI_HOME: '/opt/g' }, '/opt/g/.gemini/settings.json'],
  ['vscode', 'linux', { XDG_CONFIG_HOME: '/x' }, '/x/Code/User/mcp.json'],
  ['vscode', 'win32', { APPDATA: 'D:\\Roam' }, 'D:\\Roam\\Code\\User\\mcp.json'],
])('%s on %s follows %o', (client, platform, variables, path) => {
  expect(pathOn(platform, client, variables)).toBe(path);
});

test("the Store build of Claude Desktop gets its private config, unless that would hide the user's own", () => {
  const name = 'claude_desktop_config.json';
  const packages = 'C:\\Users\\u\\AppData\\Local\\Packages';
  const packaged = `${packages}\\Claude_pzs8sxrjxfjjc\\LocalCache\\Roaming\\Claude`;
  const ordinary = 'C:\\Users\\u\\AppData\\Roaming\\Claude';
  const chosen = (folders) =>
    pathOn('win32', 'claude-desktop', {}, { [packages]: ['Other_1', 'Claude_pzs8sxrjxfjjc'], ...folders });
  expect(chosen({})).toBe(`${packaged}\\${name}`);
  expect(chosen({ [packaged]: [name], [ordinary]: [name] })).toBe(`${packaged}\\${name}`);
  expect(chosen({ [ordinary]: [name] })).toBe(`${ordinary}\\${name}`);
});

test('a client is found as people spell it, and never guessed', () => {
  const names = ['Claude Desktop', 'VS-Code', 'gemini'].map((typed) => findClient(typed).name);
  expect(names).toEqual(['claude-desktop', 'vscode', 'gemini-cli']);
  for (const typed of ['', 'claude', 'code', 'emacs']) expect(() => findClient(typed)).toThrow(/Give one of claude-/);
});

test.skipIf(process.platform === 'win32')("Homebrew's Node is named by the link that survives an upgrade", async () => {
  const { cwd, write } = createSandbox();
  const node = write('Cellar/node@22/22.1.0/bin/node', '');
  const main = write('main.js', '');
  expect(await locateProgram(node, main)).toEqual({ node, main });
  mkdirSync(join(cwd, 'opt'));
  symlinkSync('../Cellar/node@22/22.1.0', join(cwd, 'opt/node@22'));
  symlinkSync(main, join(cwd, 'just-prompt'));
  expect(await locateProgram(node, join(cwd, 'just-prompt'))).toEqual({ node: `${cwd}/opt/node@22/bin/node`, main });
});

test("a package runner's cache is told from an installed package", () => {
  expect(isInRunnerCache('C:\\Users\\u\\AppData\\Local\\npm-cache\\_npx\\1f\\node_modules\\j\\main.js')).toBe(true);
  expect(isInRunnerCache('/home/u/.cache/pnpm/dlx/ab/node_modules/j/main.js')).toBe(true);
  expect(isInRunnerCache('/usr/lib/node_modules/just-prompt/dist/main.js')).toBe(false);
});
