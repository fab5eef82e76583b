import { expect } from 'vitest';
import { createDatabase, postgresTest } from '../../atoms/store/stores.js';
import { ALICE, asking, BOB, connectMcp, openAi, TOKENS, until } from '../../organisms/http/support.js';
import { gate } from '../../support/gate.js';
import { startHttp } from '../../support/http-server.js';
import { createSandbox } from '../../support/sandbox.js';
import { setupSandbox } from '../../support/setup.js';

/** Two servers that share a database and the providers, and no folder. */
async function startReplicas(args: string[] = []) {
  const { loopback } = await setupSandbox();
  const env = { ...loopback.env, ...TOKENS, JUST_PROMPT_DATABASE_URL: (await createDatabase()).url };
  const [one, other] = await Promise.all([1, 2].map(() => startHttp(createSandbox(env), { args })));
  return { loopback, one, other };
}

postgresTest('a run begun on one replica is fetched and continued on another, by its owner alone', async () => {
  const { loopback, one, other } = await startReplicas(['--wait', '0.2']);
  const late = gate();
  loopback.reply = ({ prompt }) => late.opened.then(() => `About ${prompt}`);
  const { run_id } = await (await connectMcp(one.url, ALICE)).call('prompt', { text: 'Lyon', models: ['q:m'] });
  const { call } = await connectMcp(other.url, ALICE);
  expect((await call('get_run', { run_id })).results[0].status).toBe('pending');
  late.open();
  await until(async () => (await call('get_run', { run_id })).responses[0] === 'About Lyon');
  await call('prompt', { text: 'Oslo', continue_run: run_id });
  await until(() => loopback.generations.length === 2);
  expect(loopback.generations[1].body.messages.map(({ content }) => content)).toEqual(['Lyon', 'About Lyon', 'Oslo']);
  expect((await (await connectMcp(other.url, BOB)).call('get_run', { run_id })).error.kind).toBe('not_found');
});

postgresTest('a replica that is killed under load loses no answer that a client has had', async () => {
  const { loopback, one, other } = await startReplicas();
  loopback.reply = ({ prompt }) => (prompt === 'Hang' ? { text: 'Half.', end: 'hang' } : undefined);
  const { completions } = openAi(one.url, ALICE).withOptions({ maxRetries: 0 }).chat;
  const hung = await completions.create({ ...asking('q:m', 'Hang'), stream: true }).withResponse();
  const had = new Map();
  const askUntilKilled = async (client) => {
    for (let count = 0; ; count++) {
      const request = asking('q:m', `${client}.${count}`);
      const completion = await (count % 2
        ? completions.create(request)
        : completions.stream(request).finalChatCompletion());
      had.set(completion.just_prompt.run_id, completion.choices[0].message.content);
      if (had.size === 60) one.child.kill('SIGKILL');
    }
  };
  await Promise.allSettled(Array.from({ length: 10 }, (_, client) => askUntilKilled(client)));
  expect(had.size).toBeGreaterThanOrEqual(60);
  await one.exited;
  const { call } = await connectMcp(other.url, ALICE);
  for (const [run_id, text] of had) expect((await call('get_run', { run_id })).responses).toEqual([text]);
  expect((await call('get_run', { run_id: hung.request_id })).results[0].error.kind).toBe('interrupted');
});

postgresTest('replicas share the budget', async () => {
  const { one, other } = await startReplicas(['--daily-budget', '1', '--prices', 'groq:m=0/2000000']);
  await openAi(one.url, ALICE).chat.completions.create(asking('q:m'));
  await expect(openAi(other.url, BOB).chat.completions.create(asking('q:m'))).rejects.toMatchObject({ code: 'budget' });
});

postgresTest("a tool loop keeps Gemini's signature when its replica dies, under our ids or the client's", async () => {
  const { loopback, one, other } = await startReplicas();
  loopback.reply = () => ({ toolCalls: [{ name: 'time', input: {} }] });
  const request = { ...asking('g:m'), tools: [{ type: 'function', function: { name: 'time' } }] };
  const [call] = (await openAi(one.url, ALICE).chat.completions.create(request)).choices[0].message.tool_calls;
  one.child.kill('SIGKILL');
  for (const id of [call.id, 'mine']) {
    const turn = { role: 'assistant', tool_calls: [{ ...call, id }] };
    const messages = [...request.messages, turn, { role: 'tool', tool_call_id: id, content: 'Noon' }];
    await openAi(other.url, ALICE).chat.completions.create({ ...request, messages });
    expect(loopback.generations.at(-1).body.contents[1].parts[0].thoughtSignature).toBe('loopback-signature');
  }
});
