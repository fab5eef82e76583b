import { expect, test } from 'vitest';
import { soundOf } from '../../support/loopback/media.js';
import { serveSlowSpeech } from '../../support/slow-speech.js';
import { setupClient } from './support.js';

const GEMINI = 'g:gemini-3.1-flash-tts-preview';
const bytesOf = (pieces) => Buffer.concat(pieces.map(({ data }) => Buffer.from(data, 'base64')));

/** Speaks with `stream`, and calls `then` when the first piece has been heard. */
async function listenTo(client, model, then = () => {}) {
  const pieces = [];
  const onEvent = (event) => event.type === 'audio' && pieces.push(event) === 1 && then();
  const { runId, results } = await client.speak({ text: 'Hi', models: [model], stream: true, onEvent });
  return { runId, result: results[0], heard: bytesOf(pieces) };
}

test('speech is heard before the provider has finished, and is stored and counted whole', async () => {
  const { env, finish } = await serveSlowSpeech();
  const { client } = await setupClient({ env });
  const mp3 = await listenTo(client, 'o:tts-1', finish);
  expect([`${mp3.heard}`, `${bytesOf(mp3.result.media)}`]).toEqual(['ABCD', 'ABCD']);

  const { heard, runId } = await listenTo(client, GEMINI, finish);
  const [{ media, usage }] = (await client.getRun({ runId })).results;
  expect(heard.toString('latin1')).toMatch(/^RIFF\xff{4}WAVE.*data\xff{4}ABCD$/s);
  expect([bytesOf(media).readUInt32LE(40), `${bytesOf(media).subarray(44)}`]).toEqual([4, 'ABCD']);
  expect(usage).toMatchObject({ inputTokens: 10, outputTokens: 5 });
});

test.each(['o:tts-1', GEMINI])('a cut stream of %s is an error, and no second voice is joined to it', async (model) => {
  const { env, cut, requests } = await serveSlowSpeech();
  const { client, loopback } = await setupClient({ env });
  const { result } = await listenTo(client, `${model}|groq:other`, cut);
  expect([result.error.kind, result.media]).toEqual(['cut_stream', undefined]);
  expect([requests.length, loopback.generations]).toEqual([1, []]);
});

test("a model that can't stream is heard as one piece, after a failover too", async () => {
  const { client } = await setupClient({ reply: ({ model }) => (model === 'a' ? { error: 'quota' } : undefined) });
  const { heard, result } = await listenTo(client, 'o:a|g:gemini-2.5-flash-preview-tts');
  expect([heard, heard.subarray(44)]).toEqual([bytesOf(result.media), soundOf('Hi')]);
});
