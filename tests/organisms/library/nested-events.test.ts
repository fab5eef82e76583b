import assert from 'node:assert';
import { expect, test } from 'vitest';
import * as z from 'zod';
import { tool } from '../../../src/index.js';
import { setupClient } from './support.js';

/** Three functions, each a tool of the one before. The innermost belongs to another client. */
async function setupNesting(middleOptions = {}) {
  const { client, connect } = await setupClient({
    reply: ({ model, body }) =>
      model === 'inner' || JSON.stringify(body).includes('"role":"tool"')
        ? `${model} is done`
        : { toolCalls: [{ id: `from_${model}`, name: 'deeper', input: {} }] },
  });
  const calling = (next, options = {}) => [
    tool({ name: 'deeper', execute: (_, context) => next(undefined, { ...context, ...options }) }),
  ];
  const inner = connect().llmFunction({ prompt: 'C', model: 'groq:inner' });
  const middle = client.llmFunction({ prompt: 'B', model: 'groq:middle', tools: calling(inner) });
  const outer = client.llmFunction({ prompt: 'A', model: 'groq:outer', tools: calling(middle, middleOptions) });
  return { client, outer };
}

const textOf = (events) => events.map((event) => (event.type === 'text' ? event.text : '')).join('');
const ALL_TEXT = 'inner is donemiddle is doneouter is done';

test('onEvent hears runs nested at any depth, with their origin, and nothing of a call beside it', async () => {
  const { outer, client } = await setupNesting();
  const events = [];
  const [{ runId, text }] = await Promise.all([
    outer.run(undefined, { onEvent: (event) => events.push(event) }),
    outer(),
  ]);
  const starts = events.filter(({ type }) => type === 'run-started');
  expect(starts.map(({ parentId }) => parentId)).toEqual([
    undefined,
    `${runId}.0/from_outer`,
    `${starts[1].runId}.0/from_middle`,
  ]);
  expect(events.find(({ type }) => type === 'text').parentId).toBe(starts[2].parentId);
  expect([textOf(events), text]).toEqual([ALL_TEXT, 'outer is done']);
  expect(events.at(-1)).toMatchObject({ type: 'run-ended', runId });
  expect((await client.getRun({ runId })).responses).toEqual(['outer is done']);
});

test('a stream gives only its own text, and a listener given to two of the runs hears each event once', async () => {
  const [events, pieces] = [[], []];
  const onEvent = (event) => events.push(event);
  const { outer } = await setupNesting({ onEvent });
  for await (const piece of outer.stream(undefined, { onEvent })) pieces.push(piece);
  expect([pieces.join(''), textOf(events)]).toEqual(['outer is done', ALL_TEXT]);
});

test('toolCalls gives the text that came with the calls, and still equals a plain list of them', async () => {
  const call = { id: 'c1', name: 'add', input: { a: 1 } };
  const { client, loopback } = await setupClient({ reply: () => ({ text: 'Let me add.', toolCalls: [call] }) });
  const tools = [tool({ name: 'add', input: z.object({ a: z.number() }) })];
  const add = client.llmFunction({ prompt: 'Add', model: 'groq:m', tools });
  const calls = await add.toolCalls();
  expect(calls.text).toBe('Let me add.');
  assert.deepStrictEqual(calls, [call]);
  loopback.reply = () => 'No need.';
  const none = await add.toolCalls();
  expect([JSON.stringify(none), none.text]).toEqual(['[]', 'No need.']);
});
