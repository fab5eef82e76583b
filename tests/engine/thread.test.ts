import { expect, test } from 'vitest';
import { PNG } from '../support/loopback/media.js';
import { startClient } from './client.js';

const count = (text, part) => text.split(part).length - 1;

async function startThread(model, options = {}) {
  const started = await startClient(options);
  let continueRun: string | undefined;
  const turn = async (...files) => {
    const result = await started.ask(model, { files, continueRun });
    continueRun = result.runId;
    return result.results[0];
  };
  return { ...started, turn };
}

test('turn 30 sends an unchanged file of 1 MB once, and starts as turn 29 did', async () => {
  const { turn, sent, sandbox, loopback } = await startThread('gw:m', { reply: () => 'Fine' });
  sandbox.write('big.txt', `MARK\n${'some text\n'.repeat(100_000)}`);
  for (let turns = 0; turns < 30; turns++) await turn('big.txt');
  expect(count(sent(), 'MARK')).toBe(1);
  expect(count(sent(), 'has not changed')).toBe(29);
  const [before, last] = loopback.generations.slice(-2).map(({ body }) => body.messages);
  expect(last.slice(0, -2)).toEqual(before);
}, 60_000);

test('a file that changes and changes back ends with its current text', async () => {
  const { turn, sent, sandbox } = await startThread('gw:m', { reply: () => 'Fine' });
  for (const text of ['AAA', 'BBB', 'AAA', 'AAA']) {
    sandbox.write('a.txt', text);
    await turn('a.txt');
  }
  expect(sent().match(/AAA|BBB|has not changed/g)).toEqual(['AAA', 'BBB', 'AAA', 'has not changed']);
});

test('an image is sent once, and is not left out when it has just been attached again', async () => {
  const { turn, sent, sandbox, client } = await startThread('gw:m');
  sandbox.write('a.png', Buffer.from(PNG, 'base64'));
  await turn('a.png');
  await turn('a.png');
  expect(count(sent(), 'data:image/png')).toBe(1);
  expect(sent()).toContain('the same as image 1');
  const { runId } = await client.prompt({ text: 'Look', files: ['a.png'], models: ['gw:m'] });
  const again = await client.prompt({
    text: 'Look',
    files: ['a.png'],
    models: ['d:deepseek-chat'],
    continueRun: runId,
  });
  expect(again.results[0].error?.kind).toBe('unsupported');
});

test.each([
  ['a:m', 2, 0],
  ['o:m', 0, 1],
  ['openrouter:anthropic/claude', 2, 1],
  ['openrouter:other/m', 0, 1],
  ['gw:m', 0, 0],
])('a follow-up to %s has %i cache markers and %i keys, and a lone prompt has none', async (model, marks, keys) => {
  const { turn, sent, loopback } = await startThread(model);
  await turn();
  expect(sent()).not.toMatch(/cache/);
  await turn();
  await turn();
  expect([count(sent(), 'cache_control'), count(sent(), 'prompt_cache_key')]).toEqual([marks, keys]);
  const [, second, third] = loopback.generations.map(({ body }) => body);
  expect(third.prompt_cache_key).toBe(second.prompt_cache_key);
  if (marks) expect(third.messages.at(-1).content.at(-1).cache_control).toEqual({ type: 'ephemeral' });
});

test.each([
  ['a:m', 'cache_control', 'messages.0.content.0.text.cache_control: Extra inputs are not permitted'],
  ['o:m', 'prompt_cache_key', "Unknown parameter: 'prompt_cache_key'."],
])('%s is asked again without a refused %s', async (model, field, message) => {
  const reply = ({ body }) =>
    JSON.stringify(body).includes(field) ? { status: 400, body: { error: { message } } } : 'Hi';
  const { turn } = await startThread(model, { reply });
  await turn();
  expect(await turn()).toMatchObject({ text: 'Hi', notes: [expect.stringContaining(field)] });
});

test("a tool loop's steps are cached", async () => {
  const replies = [{ toolCalls: [{ name: 'look', input: {} }] }, 'Seen', 'Done'];
  const { client, loopback } = await startClient({ reply: () => replies.shift() });
  const tools = [client.llmFunction({ name: 'look', model: 'a:m', prompt: 'Look' })];
  await client.llmFunction({ name: 'main', model: 'a:m', prompt: 'Go', tools })();
  expect(loopback.generations.map(({ body }) => count(JSON.stringify(body), 'cache_control'))).toEqual([1, 0, 2]);
});
