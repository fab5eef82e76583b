import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { loadSettings } from '../../src/atoms/settings/load.js';
import { createClient, tool } from '../../src/index.js';
import { startLoopback } from '../support/loopback.js';
import { createSandbox } from '../support/sandbox.js';
import { TOKEN } from '../support/secrets.js';

const MASK = '[masked github-token]';
const models = ['o:a'];

async function start(reply: (request) => unknown = () => 'Fine') {
  const loopback = await startLoopback({ reply } as never);
  const sandbox = createSandbox(loopback.env);
  onTestFinished(() => loopback.close());
  const events: unknown[] = [];
  const open = (options = {}) => {
    const client = createClient({ env: sandbox.env, cwd: sandbox.cwd, ...options });
    client.subscribe('*', (event) => events.push(event));
    onTestFinished(() => client.close());
    return client;
  };
  const sent = () => JSON.stringify(loopback.generations.map(({ body }) => body));
  return { ...sandbox, loopback, open, sent, seen: () => sent() + JSON.stringify(events) };
}

test('the library sends a secret as it is, unless it is told to mask', async () => {
  const { open, sent } = await start();
  expect((await open().prompt({ text: TOKEN, models })).masked).toBeUndefined();
  expect(sent()).toContain(TOKEN);
});

test('the text, the system prompt and files are masked, and the result says where', async () => {
  const { open, write, seen, env } = await start();
  const client = open({ maskSecrets: true, env: { ...env, MAPS_API_KEY: 'held-by-the-settings-1' } });
  write('a.py', `import os\n\nkey = "${TOKEN}"\n`);
  const result = await client.prompt({ text: 'Look:\nheld-by-the-settings-1', system: TOKEN, files: ['a.py'], models });
  expect(result.masked).toEqual([
    { where: 'system', line: 1, kind: 'github-token' },
    { where: 'a.py', line: 3, kind: 'github-token' },
    { where: 'text', line: 2, kind: 'configured-key' },
  ]);
  expect(result.notes).toEqual([
    'Masked 3 secrets before sending: github-token at system:1, github-token at a.py:3, configured-key at text:2.',
  ]);
  expect(seen()).not.toMatch(new RegExp(`${TOKEN}|held-by`));
  expect((await client.getRun({ runId: result.runId })).masked).toEqual(result.masked);
});

test('a .env that is named goes masked, and nothing in the request depends on its passwords', async () => {
  const { open, write, loopback, seen, cwd } = await start();
  const client = open({ maskSecrets: true, settings: { allowDirs: [join(cwd, 'app')] } });
  for (const password of ['hunter2', 'hunter3']) {
    write('app/.env', `PORT=80\nDB_PASSWORD=${password}\n`);
    const { masked } = await client.prompt({ text: 'Why?', files: ['app/.env'], models });
    expect(masked).toEqual([{ where: 'app/.env', line: 2, kind: 'env-value' }]);
  }
  expect(loopback.generations[1].body).toEqual(loopback.generations[0].body);
  await client.promptFromFile({ file: 'app/.env', models });
  expect(seen()).not.toContain('hunter');
});

test('earlier turns that were stored unmasked are masked when the thread goes on', async () => {
  const { open, loopback } = await start(() => `I saw ${TOKEN}`);
  const { runId } = await open({ store: 'shared' }).prompt({ text: TOKEN, system: TOKEN, models });
  const result = await open({ store: 'shared', maskSecrets: true }).prompt({ text: 'And?', continueRun: runId });
  expect(JSON.stringify(loopback.generations[1].body)).not.toContain(TOKEN);
  expect(result.masked?.map(({ where }) => where)).toEqual(['system', 'earlier turns', 'earlier turns']);
});

test("a board's CEO and the saved files get no secret", async () => {
  const { open, write, seen, cwd, loopback } = await start();
  write('question.md', `Is ${TOKEN} safe?`);
  write('a.txt', TOKEN);
  const request = { file: 'question.md', files: ['a.txt'], system: TOKEN, models, ceoModel: 'o:b', outputDir: 'out' };
  expect((await open({ maskSecrets: true }).ceoAndBoard(request)).masked).toHaveLength(3);
  const saved = readdirSync(join(cwd, 'out')).map((name) => readFileSync(join(cwd, 'out', name), 'utf8'));
  expect(loopback.generations).toHaveLength(2);
  expect(saved.join()).toContain(`Is ${MASK} safe?`);
  expect(seen() + saved.join()).not.toContain(TOKEN);
});

test("a template's values, and a tool's result and error, are masked", async () => {
  const toolCalls = ['read', 'fail'].map((name) => ({ name, input: {}, id: name }));
  const replies = [{ toolCalls }, 'Done'];
  const { open, seen } = await start(() => replies.shift());
  const tools = [
    tool({ name: 'read', description: 'Reads', execute: () => `one\n${TOKEN}` }),
    tool({ name: 'fail', description: 'Fails', execute: () => Promise.reject(new Error(`Refused ${TOKEN}`)) }),
  ];
  const ask = open({ maskSecrets: true }).llmFunction({ prompt: 'Use {{key}}', model: 'o:a', tools });
  const { masked } = await ask.run({ key: TOKEN });
  expect(masked?.map(({ where, line }) => `${where}:${line}`).sort()).toEqual([
    'result of fail:1',
    'result of read:2',
    'text:1',
  ]);
  expect(seen()).not.toContain(TOKEN);
});

test('the prompts for images and speech are masked', async () => {
  const { open, sent } = await start();
  const client = open({ maskSecrets: true });
  await client.image({ text: TOKEN, models: ['o:gpt-image-1'] });
  await client.speak({ text: TOKEN, instructions: TOKEN, models: ['o:gpt-4o-mini-tts'] });
  expect(sent().split(MASK)).toHaveLength(4);
  expect(sent()).not.toContain(TOKEN);
});

test("the working folder's .env can't turn masking off, even when it is trusted", async () => {
  const { env, cwd, write, stateDir } = createSandbox({});
  const masks = async (flags = {}, more = {}) =>
    (await loadSettings({ env: { ...env, ...more }, cwd, flags })).maskSecrets;
  write('.env', 'JUST_PROMPT_SEND_SECRETS=1\n');
  expect([await masks(), await masks({ 'trust-dotenv': true })]).toEqual([true, true]);
  expect([await masks({ 'send-secrets': true }), await masks({}, { JUST_PROMPT_SEND_SECRETS: '1' })]).toEqual([
    false,
    false,
  ]);
  write(join(stateDir, '.env'), 'JUST_PROMPT_SEND_SECRETS=1\n');
  expect(await masks()).toBe(false);
});
