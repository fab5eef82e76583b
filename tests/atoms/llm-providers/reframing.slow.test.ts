import { describe, expect, test } from 'vitest';
import { anthropic } from '../../support/loopback/anthropic.js';
import { chatCompletions } from '../../support/loopback/chat-completions.js';
import { gemini } from '../../support/loopback/gemini.js';
import { ollama } from '../../support/loopback/ollama.js';
import { responses } from '../../support/loopback/responses.js';
import { PROTOCOLS, recordedTest, recording, recordingsOf } from './recordings.js';
import { checkStream, wire } from './reframing.js';

const SPEAKERS = { openai: responses, anthropic, gemini, groq: chatCompletions, deepseek: chatCompletions, ollama };
const TEXT = 'It is NOT safe: 不安全 ☀️🙂';

/** The frames in which the loopback streams one answer. */
async function framesOf(provider) {
  const answer = {
    reasoning: ['Hm', 'm…'],
    text: ['It is ', 'NOT ', 'safe: 不安全 ☀️🙂'],
    toolCalls: [{ id: 'call_1', name: 'weather', input: { city: 'Tromsø' }, json: '{"city":"Tromsø"}' }],
    finish: 'tools',
    usage: { input: 10, output: 5, reasoning: 2, cached: 0 },
  };
  const frames = [];
  for await (const frame of SPEAKERS[provider].stream(answer, { provider, model: 'm', body: {} })) frames.push(frame);
  return frames;
}

describe.each(Object.keys(SPEAKERS))('%s', (name) => {
  const whole = { text: TEXT, error: undefined, finish: { reason: 'tool_calls' }, usage: { outputTokens: 5 } };

  test('any legal framing gives the same answer, and any truncation keeps the text and gives no finish', async () => {
    await checkStream(await wire(name), (await framesOf(name)).join(''), name, 12);
  });

  test('a comment before an event takes nothing from the answer, and is a sign of life', async () => {
    const pieces = (await framesOf(name)).map((frame) => `: ping\n${frame}`);
    const answer = await (await wire(name)).read({ pieces: [': ping\n\n', ...pieces] });
    expect(answer).toMatchObject(whole);
    expect(answer.events.find((event) => event.type !== 'note')).toEqual({ type: 'activity' });
  });

  test('the answer and its usage arrive although the socket stays open', async () => {
    expect(await (await wire(name)).read({ pieces: await framesOf(name), end: 'open' })).toMatchObject(whole);
  });

  test('the connection is reused when the body ends just after the final event', async () => {
    const { read, counts } = await wire(name);
    const pieces = await framesOf(name);
    await read({ pieces });
    const before = counts.connections;
    for (const _ of [1, 2, 3]) expect(await read({ pieces })).toMatchObject(whole);
    expect(counts.connections).toBe(before);
  });

  test('an event that is damaged fails the answer, and is not skipped', async () => {
    const { read } = await wire(name);
    const frames = await framesOf(name);
    for (const damage of [(frame) => frame.replace('"NOT ', 'NOT '), (frame) => frame.replace(/^(data: )?\{/m, '')]) {
      const answer = await read({ pieces: frames.map((frame) => (frame.includes('"NOT "') ? damage(frame) : frame)) });
      expect(answer).toMatchObject({ text: 'It is ', finish: undefined, error: { kind: 'cut_stream' } });
    }
  });

  test("an error inside a 200 has the provider's own message and kind", async () => {
    const { read } = await wire(name);
    const error = { error: { message: 'Slow down', type: 'rate_limit_error' } };
    const json = JSON.stringify(error);
    const flat = JSON.stringify({ code: 429, msg: 'Slow down' });
    for (const body of [json, JSON.stringify([error], null, 2), `data: ${json}\n\n`, `error: ${json}\n\n`, flat]) {
      const answer = await read({ pieces: [body], headers: { 'content-type': 'application/json' } });
      expect(answer.error, body).toMatchObject({ kind: 'rate_limit', message: expect.stringContaining('Slow down') });
    }
    const frames = await framesOf(name);
    const begun = frames.slice(
      0,
      frames.findIndex((frame) => frame.includes('"NOT "')),
    );
    const answer = await read({ pieces: [[...begun, JSON.stringify(error, null, 2)].join('')] });
    expect(answer).toMatchObject({ text: 'It is ', error: { kind: 'rate_limit' } });
  });
});

for (const protocol of PROTOCOLS) {
  recordedTest(`every recorded stream of ${protocol} survives reframing, and fails when truncated`, async () => {
    const server = await wire({ 'openai-responses': 'openai', 'openai-chat': 'deepseek' }[protocol] ?? protocol);
    const streams = recordingsOf(protocol)
      .map((name) => ({ name, ...recording(protocol, name).reply }))
      .filter(
        ({ status, headers, body }) =>
          status === 200 && /stream|ndjson/.test(headers['content-type']) && !/^event: error/m.test(body),
      );
    expect(streams.length).toBeGreaterThan(3);
    for (const { name, body } of streams) await checkStream(server, body, `${protocol}/${name}`, 4);
  });
}
