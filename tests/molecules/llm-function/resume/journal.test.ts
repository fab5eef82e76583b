import { expect, onTestFinished, test } from 'vitest';
import * as z from 'zod';
import { createMemoryStore } from '../../../../src/atoms/store/memory-store.js';
import { createClient, tool } from '../../../../src/index.js';
import { startClient } from '../../../engine/client.js';
import { gate } from '../../../support/gate.js';
import { TOKEN } from '../../../support/secrets.js';

const PLAN = JSON.stringify({
  steps: [
    { id: 'a', tool: 'first', input: [] },
    { id: 'b', tool: 'second', input: [{ to: 'text', from: 'a.text' }] },
  ],
  output: [{ to: '', from: 'b' }],
});

/** Clients on one store, whose model gives the replies in turn, and a workflow whose second step fails once. */
async function setup(replies, { result = { text: 'one' }, ...options } = {}) {
  const { loopback, sandbox, client: inMemory } = await startClient({ reply: () => replies.shift() });
  const store = createMemoryStore();
  const connect = () => {
    const client = createClient({ env: sandbox.env, cwd: sandbox.cwd, store, defaults: { model: 'o:m' }, ...options });
    onTestFinished(() => client.close());
    return client;
  };
  const ran = [];
  const hold = { until: undefined };
  const first = tool({
    name: 'first',
    output: z.looseObject({ text: z.string() }),
    execute: () => ran.push('first') && result,
  });
  const second = tool({
    name: 'second',
    input: z.object({ text: z.string() }),
    output: z.string(),
    async execute({ text }) {
      if (ran.push('second') === 2) throw new Error('Down');
      await hold.until;
      return `${text}!`;
    },
  });
  const task = { description: 'Shout', output: z.string(), tools: [first, second] };
  const fail = (running) =>
    running.then(
      () => expect.unreachable(),
      (error) => error.run.runId,
    );
  return { connect, client: connect(), inMemory, loopback, store, ran, task, first, hold, fail };
}

test('a failed workflow goes on with the plan that it began with, and then gives its value with no new run', async () => {
  const other = JSON.stringify({ steps: [], output: [{ to: '', value: 'new' }] });
  const { client, connect, task, ran, fail, store } = await setup([PLAN, other]);
  const workflow = client.workflow(task);
  const resume = await fail(workflow(1));
  expect(await workflow.plan({ refresh: true })).toEqual(JSON.parse(other));
  expect([await workflow(1), await connect().workflow(task)(1)]).toEqual(['new', 'new']);
  const resumed = await workflow.run(1, { resume });
  const runs = await store.list({ limit: 20 });
  const again = await workflow.run(1, { resume });
  expect(again).toMatchObject({
    value: 'one!',
    runId: resumed.runId,
    notes: [expect.stringContaining('already ended')],
  });
  expect(ran).toEqual(['first', 'second', 'second']);
  expect(await store.list({ limit: 20 })).toEqual(runs);
});

test('a planning that fails leaves the saved plan in use', async () => {
  const { client, connect, task } = await setup([PLAN, { error: 'auth' }]);
  const workflow = client.workflow(task);
  await workflow.plan();
  await expect(workflow.plan({ refresh: true })).rejects.toMatchObject({ kind: 'auth' });
  expect([await workflow.plan(), await connect().workflow(task).plan()]).toEqual([JSON.parse(PLAN), JSON.parse(PLAN)]);
});

test('of two clients that resume at once, one runs and the other is refused', async () => {
  const { client, connect, task, ran, fail, hold } = await setup([PLAN]);
  const resume = await fail(client.workflow(task)());
  const held = gate();
  hold.until = held.opened;
  const both = [connect(), connect()].map((each) => each.workflow(task)(undefined, { resume }));
  await expect(Promise.race(both)).rejects.toThrow('still under way');
  await expect(client.workflow(task)(undefined, { resume })).rejects.toThrow('still under way');
  held.open();
  expect(await Promise.any(both)).toBe('one!');
  expect(ran).toHaveLength(3);
});

test('a run that is not this call is refused by name, and nothing runs', async () => {
  const { client, inMemory, task, ran, fail, store } = await setup([PLAN]);
  const workflow = client.workflow(task);
  const resume = await fail(workflow({ a: 1, b: 2 }));
  await expect(workflow({ a: 1, b: 3 }, { resume })).rejects.toThrow(`${resume} can't be resumed: it had a different`);
  await expect(client.workflow({ ...task, description: 'Hum' })(1, { resume })).rejects.toThrow('another function');
  await expect(client.llmFunction({ prompt: 'Hi' })(undefined, { resume })).rejects.toThrow('its kind is workflow');
  await expect(inMemory.workflow(task)(1, { resume })).rejects.toThrow("store: 'shared'");
  await expect(workflow(1, { resume: 'no such run' })).rejects.toMatchObject({ kind: 'not_found' });
  const runId = '000000001-000000001';
  const { events } = await store.read(resume);
  await store.append(
    events.map(({ fingerprint, ...event }) => ({ ...event, runId })),
    [],
  );
  await expect(workflow({ a: 1, b: 2 }, { resume: runId })).rejects.toThrow('earlier version');
  expect(ran).toHaveLength(2);
  expect(await workflow({ b: 2, a: 1 }, { resume })).toBe('one!');
});

test.each([
  [{ text: 'one', token: TOKEN }, 'one!'],
  [{ text: TOKEN }, expect.stringContaining('step "b" needs a value that held a secret')],
])('a masked secret is not in the log, and stops only a step that needs it (%#)', async (result, outcome) => {
  const { client, task, fail, store, ran } = await setup([PLAN], { result, maskSecrets: true });
  const resume = await fail(client.workflow(task)());
  expect(JSON.stringify(await store.read(resume))).not.toContain(TOKEN);
  expect(
    await client
      .workflow(task)(undefined, { resume })
      .catch(({ message }) => message),
  ).toEqual(outcome);
  expect(ran.filter((name) => name === 'first')).toHaveLength(1);
});

test('a tool loop that failed sends the same request again, with whole results in its steps', async () => {
  const result = { text: 'one', at: new Date(0) };
  const replies = [{ reasoning: 'Hm', toolCalls: [{ name: 'first', input: {} }] }, { error: 'auth' }, 'Done'];
  const { client, first, ran, fail, loopback } = await setup(replies, { result });
  const ask = client.llmFunction({ model: 'a:m', prompt: 'Go', tools: [{ ...first, pick: ['text'] }] });
  const thread = {};
  const resume = await fail(ask(undefined, { thread }));
  const { value, steps, usage } = await ask.run(undefined, { resume, thread });
  expect([value, steps[0].toolCalls[0].result, usage.inputTokens, ran]).toEqual(['Done', result, 10, ['first']]);
  expect(loopback.generations[2].body).toEqual(loopback.generations[1].body);
  expect(JSON.stringify(loopback.generations[2].body)).toContain('signature');
  const pieces = [];
  for await (const piece of ask.stream(undefined, { resume })) pieces.push(piece);
  expect([pieces, loopback.generations.length]).toEqual([['Done'], 3]);
});

test('answers that missed the schema are asked for again, and the tools before them are not', async () => {
  const replies = [{ toolCalls: [{ name: 'first', input: {} }] }, 'no', 'no', 'no', '{"n":1}'];
  const { client, first, ran, fail } = await setup(replies);
  const ask = client.llmFunction({ prompt: 'Go', tools: [first], output: z.object({ n: z.number() }) });
  expect(await ask(undefined, { resume: await fail(ask()) })).toEqual({ n: 1 });
  expect(ran).toEqual(['first']);
});

test('nothing is sent if onStart fails to keep the id', async () => {
  const { client, loopback } = await setup([]);
  const onStart = () => Promise.reject(new Error('Disk full'));
  await expect(client.llmFunction({ prompt: 'Go' })(undefined, { onStart })).rejects.toThrow('Disk full');
  expect(loopback.generations).toEqual([]);
});
