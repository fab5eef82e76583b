import { existsSync, readdirSync } from 'node:fs';
import { parse as parseToml } from 'smol-toml';
import { expect } from 'vitest';
import { ANSWERS, STAND_IN } from '../../atoms/llm-providers/agents/stand-ins.js';
import { gated } from '../../support/gate.js';
import { ALL_ANSWERS, ASK_ALL } from '../../support/six-providers.js';
import { MAIN_JS, NODE_EXE, windowsTest as test, useWindows } from './wine.js';

const setupUser = useWindows();
const ONE_MODEL = { models_prefixed_by_provider: ['o:a'] };

test('the five original tools answer over stdio, with no warning', async () => {
  const { start, write, read, project } = await setupUser();
  const { call, stderr } = await start();
  // As Notepad and PowerShell 5 save it.
  const file = write(`${project}\\question.txt`, Buffer.from('\ufeffÇa va ?', 'utf16le'));

  expect((await call('list_providers')).text).toContain('anthropic');
  expect((await call('list_models', { provider: 'o' })).text).toContain('gpt-');
  expect((await call('prompt', ASK_ALL)).structuredContent.responses).toEqual(ALL_ANSWERS);
  const answer = 'openai:a says: Ça va ?';
  expect((await call('prompt_from_file', { file, ...ONE_MODEL })).structuredContent.responses).toEqual([answer]);
  const saved = await call('prompt_from_file_to_file', { file, output_dir: `${project}\\new\\answers`, ...ONE_MODEL });
  const path = `${project}\\new\\answers\\question_o_a.md`;
  expect(saved.text).toContain(path);
  expect(read(path)).toBe(answer);
  expect(stderr()).not.toMatch(/warning/i);
});

test('a run is read by a second process while the first runs, and after it has ended', async () => {
  const answer = 'nul \0 é 😀 line\r\nline\n';
  const { start, cli, home } = await setupUser({ reply: () => answer });
  const [first, second] = await Promise.all([start(), start()]);
  const { run_id } = (await first.call('prompt', { text: 'Größe?', ...ONE_MODEL })).structuredContent;
  expect((await second.call('get_run', { run_id })).structuredContent.responses).toEqual([answer]);
  await Promise.all([first.close(), second.close()]);

  expect(await cli(['history', 'search', 'GRÖSSE', '--json'])).toMatchObject({
    code: 0,
    stdout: expect.stringContaining(run_id),
    stderr: '',
  });
  expect((await cli(['doctor'])).stdout).toContain(`${home}\\.just-prompt\\runs.db, through node:sqlite`);
});

test('pruning removes the text of a run from the log while a server has it open', async () => {
  const { start, cli, read, home } = await setupUser();
  const { call } = await start();
  await call('prompt', { text: 'Forget me', ...ONE_MODEL });
  const log = () => ['runs.db', 'runs.db-wal'].map((name) => read(`${home}\\.just-prompt\\${name}`)).join();
  expect(log().includes('Forget me')).toBe(true);
  expect(await cli(['history', 'prune', '--older-than', '0'])).toMatchObject({ code: 0 });
  expect(log().includes('Forget me')).toBe(false);
});

test('on a Node without SQLite, doctor names the runtime that libsql needs', async () => {
  const { node } = await setupUser();
  const { code, stdout } = await node(['--no-experimental-sqlite', MAIN_JS, 'doctor', '--json']);
  expect([code, stdout]).toEqual([1, expect.stringContaining('install the Microsoft Visual C++ Redistributable')]);
});

test('a run whose process is killed keeps its partial text, and is not called interrupted before that', async () => {
  const { start, cli, node, home } = await setupUser({ reply: () => ({ text: 'Half an', end: 'hang' }) });
  const { call } = await start();
  const asking = call('prompt', { text: 'Slow?', ...ONE_MODEL }).catch(() => {});
  const show = async () => (await cli(['history', 'show', '--json'])).stdout;
  await expect.poll(show, { timeout: 90_000 }).toContain('Half an');
  expect(await show()).not.toContain('interrupted');

  // The server's process id on Windows is in the run's first event.
  const kill = `const log = new (require('node:sqlite').DatabaseSync)(process.argv[1]);
    process.kill(log.prepare("SELECT event ->> '$.writer.pid' AS pid FROM events WHERE seq = 0").get().pid);`;
  expect(await node(['-e', kill, `${home}\\.just-prompt\\runs.db`])).toMatchObject({ code: 0 });
  await asking;
  const shown = await show();
  expect(shown).toContain('interrupted');
  expect(shown).toContain('Half an');
});

test('a file is found by each way in which Windows users write its path', async () => {
  const { start, write, home, project } = await setupUser();
  const { call } = await start();
  const file = write(`${project}\\docs\\é 1.txt`, 'On D');
  write(`${home}\\q.txt`, 'At home');
  const cases = [
    [file, 'On D'],
    [file.replaceAll('\\', '/'), 'On D'],
    [file.toLowerCase(), 'On D'],
    [`"${file}"`, 'On D'],
    [`\\\\?\\${file}`, 'On D'],
    [`file:///${encodeURI(file.replaceAll('\\', '/'))}`, 'On D'],
    ['docs\\é 1.txt', 'On D'],
    ['.\\docs\\..\\docs\\é 1.txt', 'On D'],
    [file.slice(2), 'On D'],
    ['~\\q.txt', 'At home'],
    ['%USERPROFILE%\\q.txt', 'At home'],
  ];
  for (const [typed, text] of cases) {
    expect.soft((await call('prompt_from_file', { file: typed, ...ONE_MODEL })).text, typed).toContain(`says: ${text}`);
  }
  const missing = await call('prompt_from_file', { file: 'Q:\\none.txt', ...ONE_MODEL });
  expect(missing).toMatchObject({ isError: true, text: expect.stringContaining('Q:\\none.txt') });
});

test('folders and globs with backslashes are attached, without what git ignores', async () => {
  const { start, write, project, loopback } = await setupUser();
  const { call } = await start();
  write(`${project}\\.gitignore`, 'src/built/\r\n');
  write(`${project}\\.git\\HEAD`, '');
  write(`${project}\\src\\deep\\a.ts`, 'wanted text');
  write(`${project}\\src\\built\\b.ts`, 'ignored text');
  for (const pattern of ['src\\', 'src\\**\\*.ts', `${project}\\src\\**\\*.TS`, `${project}\\src`]) {
    const result = await call('prompt', { text: 'Review', files: [pattern], ...ONE_MODEL });
    expect.soft(result.isError, result.text).toBeFalsy();
    expect.soft(loopback.generations.at(-1).prompt, pattern).toContain('wanted text');
    expect.soft(loopback.generations.at(-1).prompt, pattern).not.toContain('ignored text');
  }
});

test('--allow-dir admits its folder in any letter case, and nothing beside it or on another drive', async () => {
  const { start, write, home, project, loopback } = await setupUser();
  const { call } = await start({ args: [MAIN_JS, '--allow-dir', project.toLowerCase()] });
  const inside = write(`${project}\\in.txt`, 'Inside');
  write(`${project} 2\\out.txt`, 'Beside');
  for (const file of [write(`${home}\\out.txt`, 'Other drive'), `${project} 2\\out.txt`, '..\\my project 2\\out.txt']) {
    expect.soft((await call('prompt_from_file', { file, ...ONE_MODEL })).text, file).toContain('outside the allowed');
  }
  await call('prompt_from_file', { file: inside.toUpperCase(), ...ONE_MODEL });
  expect(loopback.generations.map(({ prompt }) => prompt)).toEqual(['Inside']);
});

test('the key file and the run log are not sent, however their names are spelled', async () => {
  const { start, write, home, loopback } = await setupUser();
  const keys = write(`${home}\\.just-prompt\\.env`, 'NOTE=private');
  const { call } = await start();
  await call('prompt', { text: 'First', ...ONE_MODEL });
  const log = `${home}\\.just-prompt\\runs.db`;
  for (const file of [keys, keys.toUpperCase(), `\\\\?\\${keys}`, log, log.toUpperCase()]) {
    expect.soft((await call('prompt_from_file', { file, ...ONE_MODEL })).text, file).toContain('may hold credentials');
  }
  expect(loopback.generations).toHaveLength(1);
});

test('a model whose name Windows forbids in a file name still gets its file', async () => {
  const { start, write, hostPath, read, project } = await setupUser({ reply: () => 'Saved' });
  const { call } = await start();
  const file = write(`${project}\\q.txt`, 'Hello');
  const models_prefixed_by_provider = ['l:org/llama3:8b'];
  await call('prompt_from_file_to_file', { file, output_dir: 'out\\', models_prefixed_by_provider });
  const names = readdirSync(hostPath(`${project}\\out`));
  expect(names).toEqual([expect.stringMatching(/^q_l_[\w.-]+\.md$/)]);
  expect(read(`${project}\\out\\${names[0]}`)).toBe('Saved');
});

test('the command line reads a pipe, and prints the answer', async () => {
  const { cli } = await setupUser();
  const { code, stdout } = await cli(['ask', '-m', 'o:a'], 'Ça va ?');
  expect([code, stdout.trim()]).toEqual([0, 'openai:a says: Ça va ?']);
});

test("install adds an entry to Claude Desktop's config, and that entry starts a server", async () => {
  const { cli, start, write, read, home, project } = await setupUser();
  const path = `${home}\\AppData\\Roaming\\Claude\\claude_desktop_config.json`;
  write(path, '{\r\n  "mcpServers": {\r\n    "other": { "command": "C:\\\\other.exe" }\r\n  }\r\n}\r\n');
  const installed = await cli(['install', 'claude-desktop', '--allow-dir', '.']);
  expect(installed.code, installed.stderr).toBe(0);
  expect(read(path)).not.toMatch(/[^\r]\n/);
  expect(read(`${home}\\.just-prompt\\.env`)).toContain('OPENAI_API_KEY');
  const { other, 'just-prompt': entry } = JSON.parse(read(path)).mcpServers;
  expect(other).toEqual({ command: 'C:\\other.exe' });
  expect(entry).toMatchObject({ command: NODE_EXE, args: expect.arrayContaining([MAIN_JS, project]) });

  // A desktop client starts its servers in a folder of the system.
  const { call } = await start({ ...entry, cwd: 'C:\\windows\\system32' });
  write(`${project}\\q.txt`, 'Installed?');
  expect((await call('prompt_from_file', { file: 'q.txt', ...ONE_MODEL })).text).toContain('says: Installed?');
});

test("install writes paths with backslashes into Codex's TOML so that they read back the same", async () => {
  const { cli, read, home } = await setupUser();
  expect((await cli(['install', 'codex'])).code).toBe(0);
  const entry = parseToml(read(`${home}\\.codex\\config.toml`)).mcp_servers['just-prompt'];
  expect([entry.command, entry.args[0]]).toEqual([NODE_EXE, MAIN_JS]);
});

test('a background run goes on after its server has closed', async () => {
  const { open, reply } = gated('Par', 'is');
  const { start } = await setupUser({ reply });
  const first = await start();
  const { run_id, notes } = (await first.call('prompt', { text: 'Hi', background: true, ...ONE_MODEL }))
    .structuredContent;
  expect(notes ?? []).toEqual([]);
  await first.close();
  open();
  expect((await (await start()).call('get_run', { run_id })).structuredContent.responses).toEqual(['Paris']);
});

test("npm's .cmd shim of an agent program answers, and a model's name can't reach the shell", async () => {
  const { cli, write, read, home, hostPath } = await setupUser({}, { JUST_PROMPT_CLAUDE_CODE_PATH: '' });
  const folder = `${home}\\AppData\\Roaming\\npm`;
  const program = write(`${folder}\\stand-in.cjs`, STAND_IN);
  write(`${program}.json`, JSON.stringify({ lines: ANSWERS['claude-code']('Ça va') }));
  // npm writes a script for sh beside each shim. Node is not on this user's PATH.
  write(`${folder}\\claude`, '#!/bin/sh\n');
  write(`${folder}\\claude.cmd`, '@ECHO off\r\nnode "%~dp0stand-in.cjs" %*\r\n');

  const answered = await cli(['ask', 'A & B', '-m', 'claude-code:opus[1m]']);
  expect(answered).toMatchObject({ code: 0, stdout: expect.stringContaining('Ça va') });
  const refused = await cli(['ask', 'Hi', '-m', 'claude-code:a"&mkdir C:\\ran&"']);
  expect(refused.stderr).toContain("can't be the name of a model");
  expect(existsSync(hostPath('C:\\ran'))).toBe(false);
  const { args, input } = JSON.parse(read(`${program}.calls`));
  expect(args).toEqual(expect.arrayContaining(['--tools=', '--model=opus[1m]']));
  expect(input).toContain('A & B');
});
