import { type } from 'arktype';
import { expect, test } from 'vitest';
import * as z from 'zod';
import { inTurn, setupClient } from './support.js';

const ISO = '2027-01-02T09:30:00Z';
const DATE = new Date(ISO);
const Tree = z.object({
  on: z.date(),
  get children() {
    return z.array(Tree);
  },
});
const Either = z.discriminatedUnion('kind', [
  z.object({ kind: z.literal('text'), at: z.string() }),
  z.object({ kind: z.literal('date'), at: z.date() }),
]);

test('a Date in an output schema comes back as one, wherever it is', async () => {
  const { client, loopback } = await setupClient();
  const optional = z.object({
    a: z.date().optional(),
    b: z.date().nullable(),
    c: z.iso.datetime(),
    d: z.coerce.date(),
  });
  for (const [output, written, value] of [
    [z.date(), { value: '2027-01-02' }, new Date('2027-01-02')],
    [z.array(z.date()), { value: ['2027-01-02T09:30', '2027-01-02T10:30:00+01:00'] }, [DATE, DATE]],
    [optional, { a: null, b: ISO, c: ISO, d: ISO }, { b: DATE, c: ISO, d: DATE }],
    [Tree, { on: ISO, children: [{ on: ISO, children: [] }] }, { on: DATE, children: [{ on: DATE, children: [] }] }],
    [
      z.array(Either),
      [
        { kind: 'text', at: ISO },
        { kind: 'date', at: ISO },
      ],
      [
        { kind: 'text', at: ISO },
        { kind: 'date', at: DATE },
      ],
    ],
    [z.record(z.string(), z.tuple([z.string(), z.date()])), { a: [ISO, ISO] }, { a: [ISO, DATE] }],
    [type({ on: 'Date', 'until?': 'Date | null' }), { on: ISO, until: ISO }, { on: DATE, until: DATE }],
  ]) {
    loopback.reply = () => JSON.stringify(written);
    expect(await client.llmFunction({ model: 'g:m', prompt: 'When?', output })()).toEqual(value);
    expect(JSON.stringify(loopback.generations.at(-1).body)).toMatch(/^(?!.*x-date).*"format":"date-time"/);
  }
  expect(() => client.llmFunction({ prompt: 'x', output: z.tuple([z.date(), z.bigint()]) })).toThrow(/BigInt/);
});

test('a day that does not exist is sent back for repair', async () => {
  const { client } = await setupClient({ reply: inTurn('{"on":"2027-02-30"}', '{"on":"soon"}', `{"on":"${ISO}"}`) });
  const when = client.llmFunction({ model: 'o:m', prompt: 'When?', output: z.object({ on: z.date() }) });
  expect(await when()).toEqual({ on: DATE });
});

test('a stream gives whole dates only', async () => {
  async function* slowly(text) {
    for (const piece of text.match(/.{1,6}/g)) yield await new Promise((resolve) => setTimeout(resolve, 3, piece));
  }
  const { client, loopback } = await setupClient();
  const item = z.object({ on: z.date(), what: z.string() });
  const written = { on: ISO, what: 'A long walk along the river' };
  for (const [output, answer] of [
    [item, written],
    [z.array(item), { value: [written, written] }],
  ]) {
    loopback.reply = () => ({ text: slowly(JSON.stringify(answer)) });
    const dates = [];
    for await (const { on } of client.llmFunction({ model: 'q:m', prompt: 'When?', output }).stream())
      if (on !== undefined) dates.push(on);
    expect(dates.length).toBeGreaterThan(0);
    expect(dates).toEqual(dates.map(() => DATE));
  }
});

test('a function that is a tool gets a Date from the text that the model wrote', async () => {
  const { client, loopback } = await setupClient({
    reply: inTurn({ toolCalls: [{ name: 'year', input: { on: ISO } }] }, 'Ok'),
  });
  const input = z.object({ on: z.date() });
  const year = client.llmFunction({ name: 'year', model: 'o:m', input, prompt: ({ on }) => `${on.getUTCFullYear()}` });
  await client.llmFunction({ model: 'o:m', prompt: 'Go', tools: [year] })();
  expect(loopback.generations[1].prompt).toBe('2027');
});
