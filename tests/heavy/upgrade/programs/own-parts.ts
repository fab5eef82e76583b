// A program for the released library, with its own store, provider and stubs. It must never be adapted to a later one.
import assert from 'node:assert';
import { type Client, type CustomProvider, createClient, type LlmFunction, type RunStore, tool } from 'just-prompt';
import * as z from 'zod';

const stored: Parameters<RunStore['append']>[0] = [];
const store: RunStore = {
  append: async (events) => void stored.push(...events),
  touch: async () => {},
  async read(runId) {
    const events = stored.filter((event) => event.runId === runId);
    return events.length > 0 ? { events, seenAt: Date.now() } : undefined;
  },
  list: async () => [],
  spend: async () => [],
  prune: async () => [],
  close: async () => {},
};

const counter: CustomProvider = {
  name: 'counter',
  async *prompt({ messages, tools }) {
    const parts = messages.flatMap((message) => (message.role === 'user' ? message.parts : []));
    const size = parts.map((part) => (part.type === 'text' ? part.text : part.data)).join('').length;
    const calls = tools !== undefined && messages.at(-1)?.role === 'user';
    yield { type: 'text', text: `${messages.length} turns, ${size} characters` };
    if (calls) yield { type: 'tool-call', call: { id: 'c1', name: 'double', arguments: '{"n":2}' } };
    yield { type: 'usage', usage: { inputTokens: 1000, outputTokens: 1000 } };
    yield { type: 'finish', reason: calls ? 'tool_calls' : 'stop', raw: 'done' };
  },
};

const settings = { dailyBudget: 1, prices: { 'counter:m': { input: 1, output: 1 } } };
const client = createClient({ store, providers: [counter], settings, defaults: { model: 'counter:m' } });
const first = await client.prompt({ text: 'One', models: ['counter:m'] });
const second = await client.prompt({ text: 'Two', continueRun: first.runId });
assert.deepStrictEqual((await client.getRun({ runId: second.runId })).responses, ['3 turns, 6 characters']);
assert.strictEqual(second.costUsd, 0.002);

const double = tool({ name: 'double', input: z.object({ n: z.number() }), execute: ({ n }) => n * 2 });
const ask = client.llmFunction({ prompt: 'Three', tools: [double] });
assert.strictEqual((await ask.run()).steps[0]?.toolCalls[0]?.result, 4);
assert.strictEqual(await double.execute?.({ n: 3 }, { signal: AbortSignal.timeout(1000), parentId: '' }), 6);
let calls = await ask.toolCalls();
assert.deepStrictEqual(calls, [{ id: 'c1', name: 'double', input: { n: 2 } }]);
calls = calls.filter(({ name }) => name !== 'double');

const heard: unknown[] = [];
client.subscribe({ topic: 'news' }, ({ data }) => heard.push(data));
await client.publish('news', { calls });
await client.close();
assert.deepStrictEqual(heard, [{ calls: [] }]);

export const stubs: Pick<Client, 'prompt' | 'ceoAndBoard'> & Pick<LlmFunction<string, string>, 'toolCalls'> = {
  prompt: async ({ text }) => ({ ...first, responses: [text] }),
  ceoAndBoard: async () => ({ ...first, filePaths: [] }),
  toolCalls: async () => [],
};
console.log('All held.');
