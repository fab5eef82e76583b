import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import * as z from 'zod';
import { tool } from '../../../src/index.js';
import { planErrors } from '../../../src/molecules/workflow/check-plan.js';
import { Task } from '../../../src/molecules/workflow/task.js';
import { inTurn, setupClient } from './support.js';

const findUser = tool({
  name: 'find_user',
  input: z.object({ email: z.string() }),
  output: z.object({ name: z.string(), orders: z.array(z.object({ id: z.number() })) }),
  execute({ email }) {
    if (email === 'none') throw new Error('No such user');
    return { name: email.toUpperCase(), orders: [{ id: 1 }, { id: 2 }] };
  },
});
const price = tool({
  name: 'price',
  input: z.object({ order: z.object({ id: z.number() }), currency: z.enum(['EUR', 'USD']) }),
  output: z.string(),
  execute: ({ order, currency }) => `${order.id * 10} ${currency}`,
});
const TASK = {
  model: 'o:m',
  description: "A user's name and the prices of their orders",
  input: z.object({ email: z.string() }),
  output: z.object({ name: z.string(), prices: z.array(z.string()) }),
  tools: [findUser, price],
};
const PLAN = {
  steps: [
    { id: 'user', tool: 'find_user', input: [{ to: 'email', from: 'input.email' }] },
    {
      id: 'prices',
      tool: 'price',
      each: 'user.orders',
      input: [
        { to: 'order.id', from: 'item.id' },
        { to: 'currency', value: 'EUR' },
      ],
    },
  ],
  output: [
    { to: 'name', from: 'user.name' },
    { to: 'prices', from: 'prices' },
  ],
};
const GOOD = JSON.stringify(PLAN);

test('a model plans once, and later calls and clients run the plan with no model', async () => {
  const { client, connect, loopback } = await setupClient({ reply: () => GOOD });
  const outcomes = await client.workflow(TASK).map([{ email: 'a' }, { email: 'b' }, { email: 'none' }]);
  expect(outcomes[1].value).toEqual({ name: 'B', prices: ['10 EUR', '20 EUR'] });
  expect(outcomes.map(({ usage }) => usage?.inputTokens)).toEqual([10, undefined, undefined]);
  expect(outcomes[2].error).toMatchObject({
    kind: 'tool_failed',
    message: expect.stringContaining('"user" (find_user) failed: No such user'),
  });
  expect(outcomes[2].steps[1].toolCalls).toEqual([]);
  const later = connect().workflow({ ...TASK, model: 'mistral:has-no-key', tools: [price, findUser] });
  expect((await later({ email: 'c' })).name).toBe('C');
  expect(await later.plan()).toEqual(PLAN);
  expect(loopback.generations).toHaveLength(1);
});

test('a changed task is planned anew, and a failed planning is tried again', async () => {
  const { client, stateDir } = await setupClient({ reply: inTurn({ error: 'auth' }, GOOD) });
  const workflow = client.workflow(TASK);
  await expect(workflow({ email: 'a' })).rejects.toMatchObject({ kind: 'auth' });
  await workflow.plan();
  await client.workflow({ ...TASK, tools: [findUser, { ...price, description: 'With tax' }] }).plan();
  expect(readdirSync(join(stateDir, 'plans'))).toHaveLength(2);
});

test('a plan that the schemas rule out goes back to the model before any tool runs', async () => {
  const { client, loopback } = await setupClient({ reply: inTurn(GOOD.replace('user.name', 'user.title'), GOOD) });
  expect((await client.workflow(TASK)({ email: 'a' })).name).toBe('A');
  expect(loopback.generations[1].prompt).toContain('there is no field "title"; use name, orders');
});

test('a planning that fails reports its cost once', async () => {
  const { client } = await setupClient({ reply: () => 'No plan' });
  const outcomes = await client.workflow(TASK).map([{ email: 'a' }, { email: 'b' }]);
  expect(outcomes.map(({ error, usage }) => [error.kind, usage?.inputTokens])).toEqual([
    ['invalid_answer', 30],
    ['invalid_answer', undefined],
  ]);
});

test('an edited plan is used if it is sound, and else named and left alone', async () => {
  const { client, cwd } = await setupClient({ reply: () => GOOD });
  const task = { ...TASK, plansDir: 'plans' };
  await client.workflow(task).plan();
  const path = join(cwd, 'plans', readdirSync(join(cwd, 'plans'))[0]);
  writeFileSync(path, `\ufeff${GOOD.replace('EUR', 'USD')}\r\n`, 'utf16le');
  expect((await client.workflow(task)({ email: 'a' })).prices[0]).toBe('10 USD');
  writeFileSync(path, '{"steps":');
  await expect(client.workflow(task)({ email: 'a' })).rejects.toThrow(path);
  expect(readFileSync(path, 'utf8')).toBe('{"steps":');
});

test('a plan that cannot be saved still runs, with a note', async () => {
  const { client, write } = await setupClient({ reply: () => GOOD });
  const { value, notes } = await client.workflow({ ...TASK, plansDir: write('file', '') }).run({ email: 'a' });
  expect([value.name, notes]).toEqual(['A', [expect.stringContaining('could not be saved')]]);
});

test.each([
  ['"input.email"', '"prices"', /must begin with one of input$/],
  ['"input.email"', '"input.constructor"', /no field "constructor"/],
  ['"to":"email"', '"to":"__proto__.email"', /no field "__proto__"/],
  ['"item.id"', '"user.name"', /is string, where number is needed/],
  ['"from":"prices"', '"from":"user.orders"', /has an item that is object, where string/],
  ['"each":"user.orders"', '"each":"user.name"', /no list/],
  ['"EUR"', '"GBP"', /must be one of \["EUR","USD"\]/],
  [',"value":"EUR"', '', /needs either/],
  [',{"to":"currency","value":"EUR"}', '', /required field "currency"/],
  ['"to":"order.id","from":"item.id"', '"to":"order","from":"user"', /lacks the field "id"/],
  ['"id":"prices"', '"id":"user"', /one new word/],
  ['"to":"prices"', '"to":"name"', /filled twice/],
])('a plan with %s changed to %s is refused', (from, to, fault) => {
  const { schemas } = new Task(TASK);
  expect(planErrors(JSON.parse(GOOD.replace(from, to)), schemas)).toContainEqual(expect.stringMatching(fault));
});
