import { chmodSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { serve } from '../../support/http.js';
import { PROVIDERS } from '../../support/loopback.js';
import { ROOT } from '../../support/paths.js';
import { machine } from './doctor-machine.js';

const KEY = 'sk-test-Ab3dEf6hIj9kLm2nOp5qRs8t';
const NO_KEYS = Object.fromEntries(PROVIDERS.map((name) => [`${name.toUpperCase()}_API_KEY`, undefined]));

test('a sound set-up passes, and no model is asked', async () => {
  const { cli, loopback, stateDir } = await machine();
  const { code, stdout } = await cli(['doctor']);
  expect([code, loopback.generations]).toEqual([0, []]);
  for (const name of PROVIDERS) expect(stdout).toMatch(new RegExp(`^ok +${name} +lists \\d models`, 'm'));
  expect(stdout).toMatch(/^off +xai +set XAI_API_KEY$/m);
  expect(stdout).toMatch(/^ok +default +auto -> openai:gpt-/m);
  expect(stdout).toMatch(/^ok +weak +o:gpt-4o-mini -> openai:gpt-4o-mini$/m);
  expect(stdout).toContain(join(stateDir, 'runs.db'));
});

test('each key is traced to its source, and never shown', async () => {
  const { doctor, write, stateDir } = await machine({ ...NO_KEYS, OPENAI_API_KEY: `${KEY}1` });
  const working = write('.env', `GOOGLE_API_KEY=${KEY}2`);
  const state = write(
    join(stateDir, '.env'),
    `OPENAI_API_KEY=${KEY}3\nGROQ_API_KEY=${KEY}4\nDEEPSEEK_API_KEY=sk-ab...yz`,
  );
  const { found, stdout, stderr } = await doctor();
  expect(found).toMatchObject({
    openai: { key_source: 'the environment', models: 4, detail: expect.stringContaining('beats another key') },
    gemini: { status: 'ok', key_variable: 'GOOGLE_API_KEY', key_source: working },
    groq: { status: 'ok', key_source: state },
    deepseek: { status: 'warning', detail: expect.stringContaining('copy the whole key') },
    anthropic: { status: 'off' },
  });
  expect(stdout + stderr).not.toContain(KEY);
});

test('a refused key fails its provider alone, and what the provider says stays plain text', async () => {
  const { url } = await serve((_, response) => {
    response.writeHead(401, { 'content-type': 'application/json' });
    response.end(JSON.stringify({ error: { message: `Bad key ${KEY}\u001b[2J` } }));
  });
  const { cli } = await machine({ OPENAI_BASE_URL: url, OPENAI_API_KEY: KEY });
  const { code, stdout } = await cli(['doctor']);
  expect(code).toBe(1);
  expect(stdout).toMatch(/^failed +openai .*\[redacted\].*OPENAI_API_KEY from the environment/m);
  expect(stdout).toMatch(/^warning +default +auto -> openai fails; anthropic:/m);
  expect(stdout).toMatch(/^ok +weak +auto, in place of o:gpt-4o-mini$/m);
  expect(stdout).not.toContain('\u001b');
});

test("with only the sample's placeholders, it fails and says how to get a provider", async () => {
  const { doctor, write, stateDir } = await machine({ ...NO_KEYS, OLLAMA_HOST: undefined });
  write(join(stateDir, '.env'), readFileSync(join(ROOT, '.env.sample')));
  const { code, report, found } = await doctor();
  expect([code, report.ok]).toEqual([1, false]);
  expect(found.openai).toMatchObject({ status: 'off', detail: expect.stringContaining('placeholder') });
  expect(found.default).toMatchObject({ status: 'failed', detail: expect.stringContaining('No provider is ready') });
});

test.each([
  ['a:claude-sonnet-5:high', 'ok', 'anthropic:claude-sonnet-5'],
  ['l:llama3.2', 'ok', 'ollama:llama3.2'],
  ['deepseek-v4-pro', 'ok', 'deepseek:deepseek-v4-pro'],
  ['a:claude-sonet-5', 'warning', 'the closest are claude-sonnet-5'],
  ['o:gpt-4o-mini|xai:grok', 'warning', 'xai is not set up'],
  ['xai:grok', 'failed', 'xai is not set up'],
  ['nobody:model', 'failed', 'Unknown provider'],
])('%s as the default or the weak model is %s', async (model, status, words) => {
  const { found, code } = await (await machine()).doctor('--default-models', model, '--weak-model', model);
  const finding = { status, detail: expect.stringContaining(words) };
  expect(found).toMatchObject({ default: finding, weak: finding });
  expect(code).toBe(status === 'failed' ? 1 : 0);
});

test('ignored settings and a misspelt exclusion are warnings', async () => {
  const { doctor, write } = await machine();
  write('.env', 'JUST_PROMPT_DAILY_BUDGET=1');
  const { report } = await doctor('--exclude', 'grok', '--default-models', 'o:auto');
  expect(report.ok).toBe(true);
  expect(report.settings.map(({ detail }) => detail).join()).toMatch(/JUST_PROMPT_DAILY_BUDGET.*"grok"/);
});

test('a damaged log fails, and so does a state folder that is a file', async () => {
  const [damaged, blocked] = [await machine(), await machine()];
  damaged.write(join(damaged.stateDir, 'runs.db'), 'This is no database, though it is long enough for one.'.repeat(20));
  blocked.write(blocked.stateDir, '');
  expect((await damaged.doctor()).found['run log'].detail).toContain('is damaged');
  expect(await blocked.doctor()).toMatchObject({ code: 1, found: { folder: { status: 'failed' } } });
});

test.skipIf(process.platform === 'win32')('a state folder that others can open is a warning', async () => {
  const { doctor, cwd, write } = await machine({ JUST_PROMPT_HOME: 'shared' });
  write('shared/notes.txt', '');
  chmodSync(join(cwd, 'shared'), 0o755);
  expect((await doctor()).found.folder.status).toBe('warning');
});
