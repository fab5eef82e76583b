import { expect, test } from 'vitest';
import { setupClient } from './support.js';

const MODELS = ['o:m', 'a:m', 'g:m', 'q:m', 'd:m', 'l:m'];
// Spaces count for little, so this fits Ollama's window.
const LONG = `${`😀é"\\\n→${' '.repeat(992)}`.repeat(1100)}end`;

function expectWhole({ prompt, headers, body }, text) {
  expect(prompt === text).toBe(true);
  expect(Number(headers['content-length'])).toBe(Buffer.byteLength(JSON.stringify(body)));
}

test('a long prompt reaches every protocol whole and with its length', async () => {
  const { client, loopback } = await setupClient();
  loopback.reply = () => 'Read.';
  const { results } = await client.prompt({ text: LONG, models: MODELS });
  expect(results.map(({ text }) => text)).toEqual(Array(6).fill('Read.'));
  for (const generation of loopback.generations) expectWhole(generation, LONG);
});

test("a program's fetch gets a long body as a string, and the longest as a stream that it can also parse", async () => {
  const seen = [];
  const ownFetch = (url, init) => {
    seen.push([typeof init.body, JSON.parse(init.body).model]);
    return fetch(url, init);
  };
  const { client, loopback } = await setupClient({}, { fetch: ownFetch });
  loopback.reply = () => 'Read.';
  for (const text of [LONG, '→'.repeat(2_800_000)]) {
    await client.prompt({ text, models: ['d:m'] });
    expectWhole(loopback.generations.at(-1), text);
  }
  expect(seen).toEqual([
    ['string', 'm'],
    ['object', 'm'],
  ]);
});

test('a long request is sent again without an option that was refused', async () => {
  const { client, loopback, write } = await setupClient();
  const refusal = { status: 400, body: { error: { message: 'Unknown parameter: stream_options' } } };
  loopback.reply = ({ body }) => (body.stream_options ? refusal : 'Read.');
  const files = [write('long.txt', LONG)];
  const { results } = await client.prompt({
    text: 'Why?',
    files,
    models: ['d:m'],
    providerOptions: { d: { seed: 1 } },
  });
  expect(results[0].text).toBe('Read.');
  const sent = loopback.generations.map(({ body }) => body.messages[0].content);
  expect(sent.map((content) => content.includes(LONG) && content.endsWith('>\n\nWhy?'))).toEqual([true, true]);
});
