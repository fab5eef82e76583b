import { expect, test } from 'vitest';
import { findClient } from '../../../src/molecules/install/clients.js';
import { loadEditor } from '../../../src/molecules/install/edit-config.js';
import { mergeEntry } from '../../../src/molecules/install/entry.js';

const program = { node: 'C:\\Program Files\\nodejs\\node.exe', main: 'C:\\Users\\O\'Brien é\\"x"\\main.js' };
const wanted = { program, args: [], env: { JUST_PROMPT_HOME: 'C:\\state' }, hasWait: false };

/** A config after an install, which a second one must leave as it is. */
async function install(name, text) {
  const client = findClient(name);
  const editor = await loadEditor(client);
  const once = (before) => editor.withEntry(before, mergeEntry(client, editor.entryIn(before), wanted));
  const edited = once(text);
  expect(once(edited)).toBe(edited);
  expect(editor.entryIn(edited)).toMatchObject({ command: program.node, env: wanted.env });
  expect(editor.entryIn(edited).args).toContain(program.main);
  return edited;
}

test.each([
  ['vscode', '// top\n{\n\t"inputs": [],\n\t"servers": {\n\t\t"a": {"command":"x"}, // why\n\t},\n}\n'],
  ['cursor', '{\r\n    "big": 12345678901234567890,\r\n    "one": 1.0 /* kept */\r\n}'],
  ['cursor', '// nothing yet'],
  ['cursor', ''],
  ['codex', ''],
  ['codex', '# top\r\nbig = 9007199254740993\r\nday = 1979-05-27\r\n\r\n[mcp_servers.a] # why\r\ncommand="x"'],
  ['codex', 'note = """\n[mcp_servers.just-prompt]\n"""\n[mcp_servers]\na.command = "x"\n'],
])('every line of a %s config stays, with its ending: %j', async (name, text) => {
  const edited = await install(name, text);
  const ending = text.includes('\r') ? '\r\n' : '\n';
  expect(edited.split(ending)).toEqual(expect.arrayContaining(text.split(ending)));
  expect(edited.replaceAll(ending, '')).not.toMatch(/[\r\n]/);
});

test('a new JSON entry is indented like its neighbours', async () => {
  expect(await install('cursor', '{\n\t"mcpServers": {}\n}')).toContain('\n\t\t"just-prompt": {\n\t\t\t"command"');
});

test.each([
  ['codex', 'mcp_servers = { a = { command = "x" } } # one\n# two\n'],
  ['codex', 'mcp_servers.just-prompt.command = "uv" # one\n# two\n'],
  [
    'codex',
    '[mcp_servers."just-prompt"]\ncommand = \'node\' # one\nargs = [\n  \'old.js\',\n  "--no-history", # two\n]\n' +
      '[mcp_servers.just-prompt.env]\nA = "1"\n\n[tui]\nx = 1\n',
  ],
  [
    'vscode',
    '{"servers": {"just-prompt": {\n "command": "node", // one\n "args": [\n  "old.js", // two\n  "--overwrite"\n ]\n}}}',
  ],
])('comments stay where a %s config must be changed in place: %j', async (name, text) => {
  expect(await install(name, text)).toMatch(/(#|\/\/) one[\s\S]*(#|\/\/) two/);
});

test.each([
  ['cursor', '{\n"a": 1\n"b": 2}', /not valid JSON \(line 3: comma expected\)/],
  ['cursor', 'null', /content is not an object/],
  ['cursor', '{"mcpServers": []}', /mcpServers is not an object/],
  ['cursor', '{"mcpServers": {}, "mcpServers": {"a": {}}}', /twice/],
  ['cursor', '{"mcpServers": {"just-prompt": {"url": "http://localhost:1"}}}', /remote server/],
  ['cursor', '{"mcpServers": {"just-prompt": {"command": "x", "args": "--overwrite"}}}', /not a list/],
  ['codex', 'a = 1\nkey = sk-secret\n', /^it is not valid TOML \(line 2: [^\n]*\)$/],
])('a %s config in doubt is refused: %j', async (name, text, reason) => {
  await expect(install(name, text)).rejects.toThrow(reason);
});

/** The arguments of a merged entry, with short names for the program. */
function argumentsAfter(old, change = {}, client = 'claude-desktop') {
  return mergeEntry(findClient(client), old, { ...wanted, program: { node: 'node', main: 'M' }, ...change }).args;
}

test.each([
  ['uv', '--directory /src/just-prompt run just-prompt --default-model o:a', 'M --default-model o:a --wait 50'],
  ['npx', '-y just-prompt@latest --allow-dir /just-prompt --wait=9', 'M --allow-dir /just-prompt --wait=9'],
  ['/bin/node', '--use-system-ca /old/main.js --no-history', '--use-system-ca M --no-history --wait 50'],
  ['just-prompt', '--overwrite', 'M --overwrite --wait 50'],
])("the user's arguments outlive the launcher %s", (command, before, after) => {
  expect(argumentsAfter({ command, args: before.split(' ') }).join(' ')).toBe(after);
});

test('a setting that is given again replaces the old one, in any of its forms', () => {
  const args = ['old.js', '--allow-dir', '/a', '--no-history', '--allow-dir=/b', '--wait 9', '--default-model', 'o:a'];
  const given = ['--default-models', 'o:b', '--allow-dir', '/c', '--wait', '0', '--overwrite'];
  expect(argumentsAfter({ command: 'node', args }, { args: given }).join(' ')).toBe(
    'M --allow-dir /c --no-history --wait 0 --default-models o:b --overwrite',
  );
});

test("the wait keeps below the timeout in the user's entry", () => {
  expect(argumentsAfter({ tool_timeout_sec: 120 }, {}, 'codex')).toEqual(['M', '--wait', '100']);
  expect(argumentsAfter({ timeout: 30_000 }, {}, 'gemini-cli')).toEqual(['M', '--wait', '25']);
});
