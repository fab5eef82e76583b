import { readFile, rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import { expect, test } from 'vitest';
import { setupHttp } from '../support/http-server.js';
import { PNG } from '../support/loopback/media.js';
import { setup } from '../support/setup.js';
import { asking, connectMcp, openAi } from './http/support.js';

const SOURCE = { url: 'https://a.example/', title: 'A page' };
const IMAGES = [{ type: 'image_url', image_url: { url: `data:image/png;base64,${PNG}` } }];
const delta = { content: 'Yes', annotations: [{ type: 'url_citation', url_citation: SOURCE }], images: IMAGES };
const reply = () => ({
  status: 200,
  headers: { 'content-type': 'text/event-stream' },
  body: `data: ${JSON.stringify({ choices: [{ index: 0, delta, finish_reason: 'stop' }] })}\n\ndata: [DONE]\n\n`,
});
const ASK = { text: 'Is it?', models_prefixed_by_provider: ['q:m'] };

test('MCP and the command line list the sources, and name the saved image even without history', async () => {
  const { call, cli } = await setup({ reply });
  const { texts, structuredContent } = await call('prompt', ASK);
  expect(structuredContent).toMatchObject({ responses: ['Yes'], results: [{ sources: [SOURCE] }] });
  expect(texts[1]).toContain('Sources (q:m):\n1. A page: https://a.example/');
  expect(texts[1]).toContain(structuredContent.results[0].media[0].file);
  const plain = await cli(['ask', 'Is it?', '-m', 'q:m']);
  expect([plain.stdout, plain.stderr]).toEqual(['Yes', expect.stringContaining('1. A page: https://a.example/')]);
  const [slot] = JSON.parse((await cli(['ask', 'Is it?', '-m', 'q:m', '--json', '--no-history'])).stdout).results;
  expect([slot.sources, await readFile(slot.media[0].file, 'base64')]).toEqual([[SOURCE], PNG]);
  await rm(dirname(slot.media[0].file), { recursive: true });
});

test('over HTTP, sources and images come with the answer, and an empty assistant turn is left out', async () => {
  const { url, loopback } = await setupHttp({ reply });
  const { completions } = openAi(url).chat;
  const expected = { annotations: [{ type: 'url_citation', url_citation: SOURCE }], images: IMAGES };
  expect((await completions.create(asking('q:m'))).choices[0].message).toMatchObject(expected);
  const streamed = await completions.stream(asking('q:m')).finalChatCompletion();
  expect(streamed.choices[0].message).toMatchObject(expected);
  const { client } = await connectMcp(url);
  const { content } = await client.callTool({ name: 'prompt', arguments: ASK });
  expect(content.at(-1)).toEqual({ type: 'image', mimeType: 'image/png', data: PNG });

  const messages = [
    { role: 'user', content: 'One' },
    { role: 'assistant', content: ' ' },
    { role: 'user', content: 'Two' },
  ];
  const { just_prompt } = await completions.create({ model: 'q:m', messages });
  expect(loopback.generations.at(-1).body.messages.map(({ role }) => role)).toEqual(['user']);
  expect(just_prompt.notes.join()).toContain('empty assistant turn');
});
