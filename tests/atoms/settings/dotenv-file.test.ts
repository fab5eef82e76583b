import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { readDotenv } from '../../../src/atoms/settings/dotenv-file.js';
import { createSandbox } from '../../support/sandbox.js';
import { KEY } from './machine.js';

const VALUES = { OPENAI_API_KEY: KEY, JUST_PROMPT_DEFAULT_MODELS: 'o:a,l:b:1' };
const lines = (line) =>
  Object.entries(VALUES)
    .map(([name, value]) => `${line(name, value)}\n`)
    .join('');
const CLEAN = `${lines((name, value) => `${name}=${value}`)}# Clés\n`;

async function read(content) {
  const warnings = [];
  const { values } = await readDotenv(createSandbox().write('.env', content), warnings);
  return { values, warnings };
}

test.each([
  ...['utf-8', 'utf-16le', 'utf-16be', 'utf-32le'].flatMap((encoding) => [
    [`${encoding} with a mark`, iconv.encode(CLEAN.replaceAll('\n', '\r\n'), encoding, { addBOM: true })],
    [`${encoding} without one`, iconv.encode(CLEAN, encoding)],
  ]),
  ['Windows-1252', iconv.encode(CLEAN, 'windows-1252')],
  [
    'UTF-8 to which PowerShell appended UTF-16',
    Buffer.concat(CLEAN.split(/(?=JUST)/).map((part, index) => Buffer.from(part, index ? 'utf16le' : 'utf8'))),
  ],
  [
    'UTF-16 to which cmd appended ASCII',
    Buffer.concat(
      `\ufeff${CLEAN}`.split(/(?=JUST)/).map((part, index) => Buffer.from(part, index ? 'utf8' : 'utf16le')),
    ),
  ],
  ['old Mac line ends', CLEAN.replaceAll('\n', '\r')],
  ['files joined with their marks', lines((name, value) => `\ufeff${name}=${value}`)],
  ['export', lines((name, value) => `export ${name}="${value}"`)],
  ['set', lines((name, value) => `SET ${name}=${value} `)],
  ['set with quotes', lines((name, value) => `set "${name}=${value}"`)],
  ["cmd's echo with quotes", lines((name, value) => `"${name}=${value}" `)],
  ['$env:', lines((name, value) => `$env:${name} = '${value}'`)],
  ['spaces and comments', lines((name, value) => `\t${name}\u00a0= ${value}  # mine`)],
  ['curly quotes', lines((name, value) => `${name}=“${value}”`)],
])('a .env saved as %s reads like a clean one', async (_, content) => {
  expect(await read(content)).toEqual({ values: VALUES, warnings: [] });
});

test('a Windows path in double quotes keeps its backslashes', async () => {
  expect((await read('A="C:\\notes\\runs"\nB=".\\new"')).values).toEqual({ A: 'C:\\notes\\runs', B: '.\\new' });
});

test('a # inside a value is part of it, as in a shell', async () => {
  const { values } = await read('A=ann:pass#word,bob:other # two\nB=#none\nC="x#y"#note');
  expect(values).toEqual({ A: 'ann:pass#word,bob:other', B: '', C: 'x#y' });
});

test('a guessed encoding is named where it touches a value', async () => {
  const { warnings } = await read(iconv.encode('JUST_PROMPT_ALLOW_DIR=/home/renée/modèles', 'windows-1252'));
  expect(warnings).toEqual([expect.stringMatching(/1252/)]);
});

test.each([
  ['{\\rtf1\\ansi A=1}', 'rich text'],
  [Buffer.from([0x89, 0x50, 0x4e, 0x47, 13, 10, 26, 10, 0, 0]), 'not text'],
  ['A=1\n'.repeat(300_000), 'larger than 1 MiB'],
])('what is no .env is skipped with the reason (%#)', async (content, reason) => {
  expect(await read(content)).toEqual({ values: {}, warnings: [expect.stringContaining(reason)] });
});

test("an empty file and a Python environment's folder are passed over in silence", async () => {
  expect(await read('')).toEqual({ values: {}, warnings: [] });
  const { cwd, write } = createSandbox();
  write('.env/pyvenv.cfg', 'home = /usr');
  const warnings = [];
  expect([(await readDotenv(join(cwd, '.env'), warnings)).values, warnings]).toEqual([{}, []]);
});

test('a file that Notepad named .env.txt is pointed out', async () => {
  const { cwd, write } = createSandbox();
  write('.env.txt', CLEAN);
  const warnings = [];
  await readDotenv(join(cwd, '.env'), warnings);
  expect(warnings).toEqual([expect.stringContaining('rename it to .env')]);
});

test.skipIf(process.platform === 'win32')('a pipe does not hold up the start', async () => {
  const path = join(createSandbox().cwd, '.env');
  execFileSync('mkfifo', [path]);
  const warnings = [];
  await readDotenv(path, warnings);
  expect(warnings).toEqual([expect.stringContaining('not a regular file')]);
});

test.each([
  ['OPENAI_API_KEY=abc#work', 'abc', 'the # in OPENAI_API_KEY is read as the start of a comment'],
  ['export OPENAI_API_KEY=abc#work key', 'abc', 'the start of a comment'],
  ['OPENAI_API_KEY=abc#work\nOPENAI_BASE_URL=http://gateway', 'abc#work', 'part of the value'],
  ['OPENAI_API_KEY="abc#work"', 'abc#work', undefined],
])('%j gives the key %s, and a warning where that was a choice', async (content, key, words) => {
  const { values, warnings } = await read(content);
  expect(values.OPENAI_API_KEY).toBe(key);
  expect(warnings).toEqual(words ? [expect.stringContaining(words)] : []);
  expect(warnings.join()).not.toContain('abc');
});
