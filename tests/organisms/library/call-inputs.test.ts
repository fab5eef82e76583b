import { expect, test } from 'vitest';
import * as z from 'zod';
import { tool } from '../../../src/index.js';
import { PNG } from '../../support/loopback/media.js';
import { setupClient } from './support.js';

const MODELS = ['o:m', 'a:m', 'g:m', 'q:m', 'd:m', 'l:m'];
const EARLIER = [
  { role: 'user', content: 'I am {{Ada}}.' },
  { role: 'assistant', content: 'Hello.' },
];
const bodyOf = (loopback, provider) => loopback.generations.findLast((each) => each.provider === provider).body;

test('earlier messages come before the prompt, and are no templates', async () => {
  const { client, loopback } = await setupClient();
  const question = { role: 'user', content: 'Who am I?' };
  const ask = client.llmFunction({ model: 'q:m', input: z.string(), prompt: '{{this}}' });
  await ask('Who am I?', { messages: EARLIER });
  await client.prompt({ text: 'Who am I?', messages: EARLIER, models: ['q:m'] });
  await client.prompt({ messages: [...EARLIER, question], models: ['q:m'] });
  expect(loopback.generations.map(({ body }) => body.messages)).toEqual(Array(3).fill([...EARLIER, question]));
  await expect(client.prompt({ messages: EARLIER })).rejects.toThrow(/nothing to answer/);
  await expect(ask('x', { messages: [{ role: 'user', content: null }] })).rejects.toThrow(/messages\[0\] has/);
  await expect(ask('x', { messages: [{ role: 'tool', content: '1' }] })).rejects.toThrow(/needs the role/);
});

test('each provider gets its own providerOptions, merged into its request', async () => {
  const { client, loopback } = await setupClient();
  const providerOptions = {
    o: { mark: 'openai' },
    anthropic: { mark: 'anthropic' },
    g: { mark: 'gemini', generationConfig: { topK: 3 } },
    groq: { mark: 'groq' },
    l: { mark: 'ollama', options: { top_k: 3 } },
  };
  await client.prompt({ text: 'Hi', models: MODELS, temperature: 0.5, providerOptions });
  expect(loopback.generations).toHaveLength(6);
  for (const { provider, body } of loopback.generations)
    expect(body.mark).toBe(provider === 'deepseek' ? undefined : provider);
  expect(bodyOf(loopback, 'gemini').generationConfig).toMatchObject({ topK: 3, temperature: 0.5 });
  expect(bodyOf(loopback, 'ollama').options).toMatchObject({ top_k: 3, temperature: 0.5 });
});

test("providerOptions add up from client to call, and keep the function's tools", async () => {
  const { client, loopback } = await setupClient({}, { defaults: { providerOptions: { o: { a: 1, b: 1 } } } });
  const tools = [tool({ name: 'now', execute: () => 1 })];
  const providerOptions = { openai: { b: 2, tools: [{ type: 'web_search' }] } };
  const ask = client.llmFunction({ model: 'o:m', prompt: 'Hi', tools, providerOptions });
  await ask(undefined, { providerOptions: { o: { c: 3 } } });
  const sent = { a: 1, b: 2, c: 3, tools: [{ name: 'now' }, { type: 'web_search' }] };
  expect(bodyOf(loopback, 'openai')).toMatchObject(sent);
  for (const [wrong, says] of [
    [{ top_k: 3 }, /"top_k", which is no provider/],
    [{ o: { model: 'other' } }, /can't set "model"/],
    [{ q: { n: 2 } }, /several answers/],
    [{ o: { big: 1n } }, /not JSON/],
  ])
    await expect(ask(undefined, { providerOptions: wrong })).rejects.toThrow(says);
  expect(loopback.generations).toHaveLength(1);
});

test('a refused provider option fails the call, and is not left out', async () => {
  const error = { message: "Unknown parameter: 'store'.", param: 'store' };
  const reply = ({ body }) => ('store' in body ? { status: 400, body: { error } } : 'Hi');
  const { client, loopback } = await setupClient({ reply });
  const ask = client.llmFunction({ model: 'o:m', prompt: 'Hi' });
  const options = { providerOptions: { o: { store: true } } };
  await expect(ask(undefined, options)).rejects.toThrow(/Unknown parameter: 'store'/);
  expect(loopback.generations).toHaveLength(1);
  expect(await ask()).toBe('Hi');
  await expect(ask(undefined, options)).rejects.toThrow(/Unknown parameter: 'store'/);
});

test("all of a provider's traffic goes through the client's own fetch, streamed or not", async () => {
  const seen = [];
  const { client, loopback } = await setupClient(
    {
      reply: ({ provider, body }) =>
        provider === 'ollama' && body.stream ? { status: 400, body: { error: 'streaming is not supported' } } : 'Hi',
    },
    { fetch: (url, init) => seen.push(url) && fetch(url, init) },
  );
  expect((await client.prompt({ text: 'Hi', models: MODELS })).responses).toEqual(Array(6).fill('Hi'));
  await client.listModels({ provider: 'openai' });
  expect(seen).toHaveLength(loopback.requests.length);
});

test('an own fetch may leave a finished stream open, and a redirect to another origin gets no key', async () => {
  const events = 'data: {"choices":[{"delta":{"content":"Hi"},"finish_reason":"stop"}]}\n\ndata: [DONE]\n\n';
  const seen = [];
  const mock = async (url, { redirect }) => {
    seen.push(redirect);
    if (url.includes('/messages')) return Response.redirect('https://elsewhere.test/messages', 307);
    if (!url.includes('/chat/')) return new Response('{}', { status: 404 });
    return new Response(new ReadableStream({ start: (stream) => stream.enqueue(Buffer.from(events)) }));
  };
  const { client } = await setupClient({}, { fetch: mock });
  const { results } = await client.prompt({ text: 'Hi', models: ['q:m', 'a:m'] });
  expect(results).toMatchObject([{ text: 'Hi' }, { error: { message: expect.stringContaining('HTTP 307') } }]);
  expect(new Set(seen)).toEqual(new Set(['manual']));
});

/** A client whose `fetch` plays an image host, and passes on only what is meant for the loopback. */
async function setupImages(respond) {
  const fetched = [];
  const mock = async (url, init) =>
    url.startsWith(made.loopback.url) ? fetch(url, init) : respond(url, fetched.push(url));
  const made = await setupClient({}, { fetch: mock });
  const look = made.client.llmFunction({ model: 'g:m', prompt: 'What is it? {{media url=photo}}' });
  return { ...made, look, fetched };
}
const photo = 'https://images.test/cat.png?signature=1';
const image = () => new Response(Buffer.from(PNG, 'base64'));

test('an image URL goes to the providers that take one, and is fetched for the others', async () => {
  const { look, loopback, fetched } = await setupImages(image);
  await look.compare({ photo }, ['o:m', 'a:m', 'q:m']);
  expect(fetched).toEqual([]);
  expect(bodyOf(loopback, 'openai').input[0].content[1].image_url).toBe(photo);
  expect(bodyOf(loopback, 'anthropic').messages[0].content[1].source).toEqual({ type: 'url', url: photo });
  expect(bodyOf(loopback, 'groq').messages[0].content[1].image_url).toEqual({ url: photo });
  await look({ photo });
  expect(bodyOf(loopback, 'gemini').contents[0].parts[1].inlineData).toEqual({ mimeType: 'image/png', data: PNG });
});

test('a thread keeps two linked images apart, and outlives an expired link', async () => {
  const { look, fetched } = await setupImages((_, count) =>
    count === 2 ? new Response('', { status: 403 }) : image(),
  );
  const thread = {};
  await look({ photo }, { thread });
  const { notes } = await look.run({ photo: 'https://images.test/dog.png' }, { thread });
  expect(fetched).toEqual([photo, photo, 'https://images.test/dog.png']);
  expect(notes).toEqual([expect.stringMatching(/left out.*cat.png answered HTTP 403/)]);
});

test.each([
  ['a web page', () => new Response('<html>', { headers: { 'content-type': 'image/png' } }), 'invalid_input'],
  ['endless', () => new Response(new ReadableStream({ pull: (to) => to.enqueue(Buffer.alloc(2 ** 22)) })), 'limit'],
  ['a redirect to http', () => Response.redirect('http://images.test/cat.png'), 'denied'],
  ['silent', () => new Promise(() => {}), 'timeout'],
])('a link that is %s fails before a model is asked', async (_, respond, kind) => {
  const { look, loopback } = await setupImages(respond);
  await expect(look({ photo }, kind === 'timeout' ? { timeout: 0.02 } : {})).rejects.toMatchObject({ kind });
  expect(loopback.generations).toEqual([]);
});

test('the descriptions of input fields reach the model', async () => {
  const { client } = await setupClient();
  const input = z.object({
    days: z.number().describe('Whole days, without travel').optional(),
    stops: z.array(z.object({ name: z.string().describe('As on the sign') })),
    photo: z.instanceof(Uint8Array).optional(),
  });
  const meaning = 'What the input means:\n- days: Whole days, without travel\n- stops[].name: As on the sign';
  for (const form of [{ description: 'Plan' }, { prompt: 'Plan {{stops}}' }]) {
    const { system } = await client.llmFunction({ input, system: 'Be brief.', ...form }).render({ stops: [] });
    expect(system).toBe(`Be brief.\n\n${meaning}`);
  }
});
