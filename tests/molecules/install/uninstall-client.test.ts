import { chmodSync, existsSync, lstatSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadSettings } from '../../../src/atoms/settings/load.js';
import { findClient } from '../../../src/molecules/install/clients.js';
import { loadEditor } from '../../../src/molecules/install/edit-config.js';
import { installClient } from '../../../src/molecules/install/install-client.js';
import { thisMachine } from '../../../src/molecules/install/machine.js';
import { uninstallClient } from '../../../src/molecules/install/uninstall-client.js';
import { createSandbox } from '../../support/sandbox.js';

const read = (path) => readFileSync(path, 'utf8');

async function setup(name) {
  const sandbox = createSandbox();
  const settings = await loadSettings({ env: sandbox.env, cwd: sandbox.cwd });
  const request = { client: findClient(name), machine: thisMachine(settings), dryRun: false };
  const program = { node: '/bin/node', main: '/app/main.js' };
  return {
    ...sandbox,
    path: request.client.configPath(request.machine),
    client: request.client,
    install: () => installClient(settings, { ...request, program, flags: {} }),
    uninstall: (options) => uninstallClient({ ...request, ...options }),
  };
}

test.each(['claude-desktop', 'claude-code', 'cursor', 'vscode', 'codex', 'gemini-cli', 'opencode'])(
  "uninstall undoes install in %s's config, byte for byte",
  async (name) => {
    const { write, path, client, install, uninstall } = await setup(name);
    const before =
      name === 'codex'
        ? '# Mine\r\n[mcp_servers.other]\r\ncommand = "x" # Kept\r\n'
        : `{\r\n\t// Mine\r\n\t"${client.serversKey}": {\r\n\t\t"other": {"command": "x"} // Kept\r\n\t}\r\n}\r\n`;
    write(path, before);
    await install();
    const installed = read(path);
    expect(await uninstall({ dryRun: true })).toMatchObject([{ outcome: 'removed', backup: undefined }]);
    expect(read(path)).toBe(installed);
    const [{ backup }] = await uninstall();
    expect([read(path), read(backup)]).toEqual([before, installed]);
    expect(await uninstall()).toEqual([{ path, outcome: 'absent' }]);
  },
);

test.each([
  ['cursor', '{"mcpServers":{"a":1,"just-prompt":{}}}', '{"mcpServers":{"a":1}}'],
  ['cursor', '{"mcpServers":{"just-prompt":null,}}', '{"mcpServers":{}}'],
  [
    'cursor',
    '{"mcpServers":{\n "a":1, // a, b\n "just-prompt":{}\n // c\n}}',
    '{"mcpServers":{\n "a":1 // a, b\n // c\n}}',
  ],
  ['cursor', '{"mcpServers":{"just-prompt":{}/*,*/,"a":1}}', '{"mcpServers":{/*,*/"a":1}}'],
  ['opencode', '{"mcp":{"servers":{"just-prompt":{}}}}', '{"mcp":{"servers":{}}}'],
  [
    'codex',
    'a = 1\n\n[mcp_servers."just-prompt"]\nargs = [\n["x"]\n]\n\n# B\n[b]\n\n[mcp_servers.just-prompt.env]\nK = "v"\n',
    'a = 1\n\n# B\n[b]\n',
  ],
  [
    'codex',
    'a = """\n[mcp_servers.just-prompt]\n"""\n[mcp_servers.just-prompt]\n',
    'a = """\n[mcp_servers.just-prompt]\n"""\n',
  ],
  [
    'codex',
    '[mcp_servers]\njust-prompt = { command = "x" }\nb = { c = 1 } # B\n',
    '[mcp_servers]\nb = { c = 1 } # B\n',
  ],
  ['codex', 'a = 1\nmcp_servers.just-prompt.command = "x"\nmcp_servers.b.c = 1\n', 'a = 1\nmcp_servers.b.c = 1\n'],
])('only the entry is removed from a config of %s: %j', async (name, before, after) => {
  expect((await loadEditor(findClient(name))).withoutEntry(before)).toBe(after);
});

test.each([
  ['{"mcpServers": {"just-prompt": {}', 0o644, 'not valid JSON'],
  ['{"mcpServers": {"just-prompt": {}, "just-prompt": {}}}', 0o644, 'twice'],
  ['{"mcpServers": {"just-prompt": {}}}', 0o444, 'read-only'],
])('a config that is unsafe to edit is left alone: %s', async (before, mode, reason) => {
  const { write, path, uninstall } = await setup('cursor');
  write(path, before);
  chmodSync(path, mode);
  expect(await uninstall()).toEqual([{ path, outcome: 'refused', reason: expect.stringContaining(reason) }]);
  expect(read(path)).toBe(before);
});

test.skipIf(process.platform === 'win32')('a link and a byte-order mark stay, and no config is created', async () => {
  const { write, path, cwd, uninstall } = await setup('cursor');
  expect(await uninstall()).toEqual([{ path, outcome: 'absent' }]);
  expect(existsSync(path)).toBe(false);
  write('real.json', '\ufeff{"mcpServers": {"just-prompt": {}}}');
  const configPath = join(cwd, 'link.json');
  symlinkSync('real.json', configPath);
  await uninstall({ configPath });
  expect([lstatSync(configPath).isSymbolicLink(), read(configPath)]).toEqual([true, '\ufeff{"mcpServers": {}}']);
});

test("opencode's entry is updated in the file that has it, and removed from every file", async () => {
  const { write, path, install, uninstall, stateDir } = await setup('opencode');
  const old = {
    type: 'local',
    command: ['npx', 'just-prompt', '--no-history'],
    environment: { A: 'b' },
    timeout: 60_000,
  };
  write(path, JSON.stringify({ mcp: { 'just-prompt': old } }));
  write(`${path}c`, '{}');
  expect(await install()).toMatchObject({ path, outcome: 'updated' });
  expect(JSON.parse(read(path)).mcp['just-prompt']).toEqual({
    ...old,
    command: ['/bin/node', '/app/main.js', '--no-history', '--wait', '50'],
    environment: { A: 'b', JUST_PROMPT_HOME: stateDir },
  });
  expect((await install()).outcome).toBe('unchanged');
  write(`${path}c`, '{"mcp": {"just-prompt": {"enabled": false}}}');
  expect((await uninstall()).map(({ outcome }) => outcome)).toEqual(['removed', 'removed']);
  expect(read(path) + read(`${path}c`)).not.toContain('just-prompt');
});
