import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { createSqliteStore } from '../../src/atoms/store/sqlite-store.js';
import { NODE } from '../support/paths.js';
import { setupProject } from '../support/program.js';

/** Every tool is a request to the test's server too, so that one place counts the steps and kills the process. */
const PROGRAM = `
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { createClient, tool } from 'just-prompt';
const client = createClient({ store: 'shared', defaults: { model: 'ollama:m' } });
const object = (properties) => ({ type: 'object', properties });
const work = async (name) => {
  const body = JSON.stringify({ model: 'tool', messages: [{ role: 'user', content: name }] });
  const headers = { 'content-type': 'application/json' };
  await (await fetch(process.env.TOOL_URL, { method: 'POST', headers, body })).text();
};
const input = object({ name: { type: 'string' } });
const step = tool({ name: 'step', input, execute: ({ name }) => work(name).then(() => ({ name, at: new Date(0) })) });
const inner = client.llmFunction({ name: 'inner', prompt: () => 'inner', input: object({ after: {} }), tools: [step] });
const list = tool({
  name: 'list',
  output: { type: 'array', items: { type: 'string' } },
  execute: () => work('list').then(() => ['quick', 'slow']),
});
const run = process.argv[2] === 'workflow'
  ? client.workflow({ description: 'All', output: object({ items: {}, said: {} }), tools: [list, step, inner] })
  : client.llmFunction({ prompt: 'outer', tools: [step, inner] });
const resume = existsSync('id') ? readFileSync('id', 'utf8') : undefined;
const { value, steps } = await run.run(undefined, { resume, onStart: (id) => resume ?? writeFileSync('id', id) });
console.dir([value, steps.map(({ toolCalls }) => toolCalls.map(({ result }) => result))], { depth: 9 });
await client.close();
`;
const PLAN = {
  steps: [
    { id: 'names', tool: 'list', input: [] },
    { id: 'items', tool: 'step', each: 'names', input: [{ to: 'name', from: 'item' }] },
    { id: 'said', tool: 'inner', input: [{ to: 'after', from: 'items' }] },
  ],
  output: [
    { to: 'items', from: 'items' },
    { to: 'said', from: 'said' },
  ],
};
const use = (name) => ({ name: 'step', input: { name } });
const REPLIES = {
  plan: JSON.stringify(PLAN),
  'outer 0': { toolCalls: [use('quick'), use('slow')] },
  'outer 1': { toolCalls: [{ name: 'inner', input: {} }] },
  'outer 2': 'Outer is done',
  'inner 0': { toolCalls: [use('deep')] },
  'inner 1': 'Inner is done',
};

function stepOf({ model, body: { messages } }) {
  const { content } = messages.find(({ role }) => role === 'user');
  if (model === 'tool') return content;
  if (content.startsWith('Plan')) return 'plan';
  return `${content} ${messages.filter(({ role }) => role === 'assistant').length}`;
}

/** Waits until a tool's result with this text is in the log. */
async function untilLogHolds(stateDir, text) {
  const store = createSqliteStore(join(stateDir, 'runs.db'));
  const holds = async () => {
    const runs = await Promise.all((await store.list({ limit: 50 })).map(({ runId }) => store.read(runId)));
    const results = runs.flatMap(({ events }) => events).filter(({ key }) => key?.startsWith('result/'));
    expect(results.map(({ json }) => JSON.parse(json).name)).toContain(text);
  };
  await vi.waitFor(holds, 20_000).finally(() => store.close());
}

test.each([
  ['workflow', ['plan', 'list', 'quick', 'slow', 'inner 0', 'deep', 'inner 1']],
  ['tool loop', ['outer 0', 'quick', 'slow', 'outer 1', 'inner 0', 'deep', 'inner 1', 'outer 2']],
])(
  'a %s that is killed in each step ends with the same value, and finishes each step once',
  async (kind, steps) => {
    const { cwd, env, write, loopback, stateDir } = await setupProject();
    const program = write('program.mjs', PROGRAM);
    const finished = [];
    const killedIn = [];
    let child: ChildProcess;
    let kills = true;
    loopback.reply = async (request) => {
      const step = stepOf(request);
      const sender = child;
      // `quick` runs beside `slow`, and a process is killed in `slow` once the log has the result of `quick`.
      const isFirstOfPair = ['quick', 'slow'].includes(step) && !killedIn.includes('quick') && kills;
      if (isFirstOfPair && step === 'slow') return { end: 'hang' };
      if (step === 'slow' && kills && !killedIn.includes(step)) await untilLogHolds(stateDir, 'quick');
      if (sender.killed) return { end: 'hang' };
      if (kills && !killedIn.includes(step)) {
        killedIn.push(step);
        sender.kill('SIGKILL');
        return { end: 'hang' };
      }
      finished.push(step);
      return REPLIES[step] ?? 'ok';
    };
    const run = async () => {
      child = spawn(NODE, [program, kind], { cwd, env: { ...env, TOOL_URL: `${loopback.env.OLLAMA_HOST}/api/chat` } });
      let output = '';
      for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text));
      await once(child, 'close');
      return output;
    };

    let output = await run();
    while (child.killed) output = await run();
    expect(output).toContain("{ name: 'slow', at: 1970-01-01T00:00:00.000Z }");
    expect([killedIn, finished]).toEqual([steps, steps]);
    expect([await run(), finished]).toEqual([output, steps]);
    kills = false;
    rmSync(join(cwd, 'id'));
    expect(await run()).toBe(output);
  },
  120_000,
);
