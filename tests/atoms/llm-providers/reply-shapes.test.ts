import { describe, expect, test } from 'vitest';
import { ask, userSays } from '../../support/connection.js';
import { atom, events, WEATHER } from './support.js';

const PAGE = { url: 'https://example.com/a', title: 'A' };
const SOURCE = { type: 'source', ...PAGE };
const PNG = { mediaType: 'image/png', data: 'iVBORw0KGgo=' };
const OSLO = '{"city":"Oslo"}';
const LYON = '{"city":"Lyon"}';
const USAGE = { choices: [], usage: { prompt_tokens: 3, completion_tokens: 2, total_tokens: 5 } };

const json = (body) => ({ status: 200, body });
const withDone = (reply) => ({ ...reply, body: `${reply.body}data: [DONE]\n\n` });
const chunk = (delta, finish_reason = null, rest = {}) => ({ choices: [{ delta, finish_reason, ...rest }] });
const completed = (output) => ({ type: 'response.completed', response: { status: 'completed', output } });
const message = (text, annotations = []) => ({
  type: 'message',
  content: [{ type: 'output_text', text, annotations }],
});
const candidate = (parts, rest = {}) => ({ candidates: [{ content: { parts }, ...rest }] });
const textDelta = (delta) => ({ type: 'response.output_text.delta', delta });
const block = (content_block) => ({ type: 'content_block_start', index: 0, content_block });
const blockDelta = (delta) => ({ type: 'content_block_delta', index: 0, delta });
const stopped = (stop_reason) => ({ type: 'message_delta', delta: { stop_reason }, usage: { output_tokens: 2 } });

async function answerTo(name, reply) {
  const answer = await ask((await atom(name, { reply: () => reply })).provider, { tools: [WEATHER] });
  const sources = answer.events.filter((event) => event.type === 'source');
  return { ...answer, sources, calls: answer.toolCalls.map((call) => call.arguments) };
}

describe('a reply that was not streamed, or a stream that skips the deltas, gives the whole answer', () => {
  const chat = {
    content: 'Hi',
    reasoning_content: 'Hm',
    tool_calls: [{ id: 'a', function: { name: 'weather', arguments: OSLO } }],
  };
  const blocks = [
    { type: 'thinking', thinking: 'Hm' },
    { type: 'text', text: 'Hi' },
    { type: 'tool_use', id: 'a', name: 'weather', input: { city: 'Oslo' } },
  ];
  const items = [
    { type: 'reasoning', summary: [{ text: 'Hm' }] },
    message('Hi'),
    { type: 'function_call', call_id: 'a', name: 'weather', arguments: OSLO },
  ];
  const parts = [
    { text: 'Hm', thought: true },
    { text: 'Hi' },
    { functionCall: { name: 'weather', args: { city: 'Oslo' } } },
  ];
  const ollama = {
    content: 'Hi',
    thinking: 'Hm',
    tool_calls: [{ function: { name: 'weather', arguments: { city: 'Oslo' } } }],
  };
  const itemsDone = items.map((item) => ({ type: 'response.output_item.done', item }));

  test.each([
    ['deepseek', 'one message with no finish reason', json({ choices: [{ message: chat }] })],
    ['deepseek', 'a message after empty deltas', events(chunk({ content: '' }), chunk({}, 'stop', { message: chat }))],
    ['deepseek', 'a message beside the deltas', events(chunk(chat), chunk({}, 'stop', { message: chat }))],
    ['anthropic', 'one message', json({ type: 'message', content: blocks, stop_reason: 'tool_use' })],
    ['anthropic', 'whole blocks', events(...blocks.map(block), stopped('tool_use'))],
    [
      'anthropic',
      'a full first event',
      events({ type: 'message_start', message: { content: blocks } }, stopped(null), { type: 'message_stop' }),
    ],
    ['openai', 'one response', json({ object: 'response', status: 'completed', error: null, output: items })],
    ['openai', 'only the final event', events(completed(items))],
    ['openai', 'only finished items', events(...itemsDone, completed([]))],
    [
      'openai',
      'every form at once',
      events(textDelta('H'), { type: 'response.output_text.done', text: 'Hi' }, ...itemsDone, completed(items)),
    ],
    ['gemini', 'an array', json([candidate(parts.slice(0, 2)), candidate(parts.slice(2), { finishReason: 'STOP' })])],
    ['ollama', 'indented JSON', json(JSON.stringify({ message: ollama, done: true }, null, 2))],
  ])('%s: %s', async (name, _, reply) => {
    expect(await answerTo(name, reply)).toMatchObject({
      error: undefined,
      text: 'Hi',
      reasoning: 'Hm',
      calls: [OSLO],
      finish: { reason: 'tool_calls' },
    });
  });
});

test('streamed text that lacks a word of the final text is an error', async () => {
  const reply = events(textDelta('It is '), textDelta('safe.'), completed([message('It is NOT safe.')]));
  expect(await answerTo('openai', reply)).toMatchObject({ finish: undefined, error: { kind: 'cut_stream' } });
});

test.each([
  ['deepseek', 'network_error', events(chunk({ content: 'Par' }, 'network_error'))],
  ['deepseek', 'abort', events(chunk({ content: 'Par' }, 'abort'), chunk({}, 'stop'))],
  ['deepseek', 'timeout', events(chunk({ content: 'Par' }, 'stop', { native_finish_reason: 'timeout' }))],
  ['deepseek', 'Gone', events({ ...chunk({ content: 'Par' }, 'stop'), error: { message: 'Gone' } })],
  ['anthropic', 'network_error', events(block({ type: 'text', text: 'Par' }), stopped('network_error'))],
  ['openai', 'cancelled', json({ status: 'cancelled', output: [message('Par')] })],
  [
    'gemini',
    'MALFORMED_FUNCTION_CALL',
    events(candidate([{ text: 'Par' }], { finishReason: 'MALFORMED_FUNCTION_CALL' })),
  ],
  ['ollama', 'error', json({ message: { content: 'Par' }, done: true, done_reason: 'error' })],
])('%s: an answer that ends with %s is an error that keeps the text', async (name, cause, reply) => {
  const error = { kind: 'server', message: expect.stringContaining(cause) };
  expect(await answerTo(name, reply)).toMatchObject({ text: 'Par', finish: undefined, error });
});

test('usage and [DONE] complete an answer that has no finish reason, but neither does alone', async () => {
  const text = chunk({ content: 'Hi' });
  expect((await answerTo('groq', withDone(events(text, USAGE)))).finish).toMatchObject({ reason: 'stop' });
  for (const reply of [withDone(events(text)), events(text, USAGE), withDone(events(USAGE, text))])
    expect(await answerTo('groq', reply)).toMatchObject({ text: 'Hi', finish: undefined });
});

describe('tool calls are whole', () => {
  const head = (text, id?, index?) => ({ index, id, function: { name: 'weather', arguments: text } });
  const more = (text, id?, index?) => ({ index, id, function: { arguments: text } });

  test.each([
    ['{} comes before the arguments', [head('{}', 'a', 0), more(OSLO, undefined, 0)], [OSLO]],
    ['{} comes before their fragments', [head('{}', 'a', 0), more('{"city":'), more('"Oslo"}')], [OSLO]],
    ['{} comes after them', [head(OSLO, 'a', 0), more('{}', undefined, 0)], [OSLO]],
    ['each fragment holds all so far', [head('{"ci', 'a', 0), head('{"city":"O', 'a', 0), head(OSLO, 'a', 0)], [OSLO]],
    ['the whole is repeated at the end', [head('{"city":', 'a', 0), more('"Oslo"}'), head(OSLO, 'a', 0)], [OSLO]],
    ['there is no index and no id', [head(OSLO), head(LYON)], [OSLO, LYON]],
    ['two calls share an id', [head(OSLO, 'a', 0), head(LYON, 'a', 1)], [OSLO, LYON]],
    [
      'only ids tell interleaved calls apart',
      [head('', 'a'), head('', 'b'), more(OSLO, 'a'), more(LYON, 'b')],
      [OSLO, LYON],
    ],
    [
      'the index goes up within a call',
      [head('', 'a', 0), more('{"city":', undefined, 1), more('"Oslo"}', undefined, 2)],
      [OSLO],
    ],
    [
      "a head has the last call's index",
      [head(OSLO, 'a', 0), head('', 'b', 0), more(LYON, undefined, 1)],
      [OSLO, LYON],
    ],
    ['braces are inside a string', [head('{"city":"', 'a', 0), more('{}'), more('"}')], ['{"city":"{}"}']],
  ])('when %s', async (_, pieces, calls) => {
    const answer = await answerTo(
      'deepseek',
      events(...pieces.map((piece) => chunk({ tool_calls: [piece] })), chunk({}, 'stop')),
    );
    expect(answer.calls).toEqual(calls);
    expect(answer.toolCalls.map((call) => call.name)).toEqual(calls.map(() => 'weather'));
    expect(new Set(answer.toolCalls.map((call) => call.id)).size).toBe(calls.length);
  });

  test('when {} comes first on the other protocols', async () => {
    const deltas = ['{}', OSLO].map((partial_json) => blockDelta({ type: 'input_json_delta', partial_json }));
    const claude = events(
      block({ type: 'tool_use', id: 'a', name: 'weather', input: {} }),
      ...deltas,
      stopped('tool_use'),
    );
    expect((await answerTo('anthropic', claude)).calls).toEqual([OSLO]);
    const added = {
      type: 'response.output_item.added',
      item: { type: 'function_call', call_id: 'a', name: 'weather' },
    };
    const pieces = ['{}', OSLO].map((delta) => ({ type: 'response.function_call_arguments.delta', delta }));
    expect((await answerTo('openai', events(added, ...pieces, completed([])))).calls).toEqual([OSLO]);
  });

  test('and their signatures go back unchanged, to their own provider only', async () => {
    const extra_content = { google: { thought_signature: 'c2ln' } };
    const reply = events(
      chunk({ tool_calls: [{ ...head(OSLO, 'a'), extra_content }], reasoning_opaque: 'b3A=' }, 'stop'),
    );
    const { provider, sent } = await atom('groq', { reply: () => reply });
    const { toolCalls, replay: data } = await ask(provider, { tools: [WEATHER] });
    const turnSent = async (from) => {
      const turn = { role: 'assistant', text: '', toolCalls, replay: { provider: from, data } };
      await ask(provider, { tools: [WEATHER], messages: [userSays('Hi'), turn] });
      return sent().messages[1];
    };
    const call = { id: 'a', type: 'function', function: { name: 'weather', arguments: OSLO } };
    expect(await turnSent('groq')).toEqual({
      role: 'assistant',
      tool_calls: [{ ...call, extra_content }],
      reasoning_opaque: 'b3A=',
    });
    expect(await turnSent('other')).toEqual({ role: 'assistant', tool_calls: [call] });
  });
});

test.each([
  [
    'deepseek',
    events({ ...chunk({ content: 'Hi' }), citations: [PAGE.url] }, { ...chunk({}, 'stop'), search_results: [PAGE] }),
  ],
  ['deepseek', events(chunk({ content: 'Hi', annotations: [{ type: 'url_citation', url_citation: PAGE }] }, 'stop'))],
  ['openai', events(completed([message('Hi', [{ type: 'url_citation', ...PAGE }])]))],
  [
    'anthropic',
    events(
      block({ type: 'text', text: 'Hi' }),
      blockDelta({ type: 'citations_delta', citation: PAGE }),
      stopped('end_turn'),
    ),
  ],
  [
    'gemini',
    events(
      candidate([{ text: 'Hi' }], {
        finishReason: 'STOP',
        groundingMetadata: { groundingChunks: [{ web: { uri: PAGE.url, title: 'A' } }] },
      }),
    ),
  ],
])('%s: a citation becomes a source', async (name, reply) => {
  expect(await answerTo(name, reply)).toMatchObject({ text: 'Hi', sources: [SOURCE] });
});

test.each([
  ['deepseek', events(chunk({ images: [{ image_url: { url: `data:image/png;base64,${PNG.data}` } }] }, 'stop'))],
  ['openai', events(completed([{ type: 'image_generation_call', result: PNG.data }]))],
  ['gemini', events(candidate([{ inlineData: { mimeType: 'image/png', data: PNG.data } }], { finishReason: 'STOP' }))],
  ['ollama', json({ message: { images: [PNG.data] }, done: true })],
])('%s: an image in an answer is kept', async (name, reply) => {
  expect((await answerTo(name, reply)).media).toEqual([PNG]);
});

test.each([
  { content: 'Hi', reasoning_text: 'Hm' },
  { content: 'Hi', thinking: 'Hm' },
  { audio: { transcript: 'Hi' }, reasoning: 'Hm' },
  { content: 'Hi', reasoning_details: [{ type: 'reasoning.text', text: 'Hm' }] },
  { content: 'Hi', reasoning: 'Hm', reasoning_details: [{ type: 'reasoning.text', text: 'Hm' }] },
  { content: [{ type: 'thinking', thinking: 'Hm' }, 'H', { type: 'text', text: 'i' }] },
  {
    content: [
      { type: 'reasoning', summary: [{ text: 'Hm' }] },
      { type: 'text', text: 'Hi' },
    ],
  },
])('reasoning is apart from the answer in %j', async (delta) => {
  expect(await answerTo('deepseek', events(chunk(delta, 'stop')))).toMatchObject({ text: 'Hi', reasoning: 'Hm' });
});

test.each([
  ['deepseek', json({ choices: [{ message: { content: [{ type: 'refusal', refusal: 'No' }] } }] })],
  ['openai', events(completed([{ type: 'message', content: [{ type: 'refusal', refusal: 'No' }] }]))],
])('%s: a refusal that comes as a part is a block', async (name, reply) => {
  expect((await answerTo(name, reply)).finish).toMatchObject({ reason: 'blocked', detail: 'No' });
});
