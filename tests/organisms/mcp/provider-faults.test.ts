import { expect, test } from 'vitest';
import { testEachProvider } from '../../support/each-provider.js';
import { PROVIDERS } from '../../support/loopback.js';
import { setup } from '../../support/setup.js';
import { ask } from './support.js';

for (const end of ['cut', 'reset']) {
  testEachProvider(
    `a stream that is ${end} is an error that keeps its text, and is not paid for twice`,
    { reply: () => ({ text: ['Par', 'is is'], end }) },
    async (server, models) => {
      const { slot, texts, isError } = await ask(server, models);
      expect(slot).toMatchObject({ status: 'error', error: { kind: 'cut_stream' }, partial_text: 'Paris is' });
      expect(texts[1]).toContain('Paris is');
      expect(isError).toBe(true);
      expect(server.loopback.generations).toHaveLength(1);
    },
  );
}

testEachProvider(
  'an answer at the token cap says so, and one that is all reasoning is an error with its usage',
  { reply: () => ({ text: 'Par', finish: 'length' }) },
  async (server, models) => {
    const cut = await ask(server, models);
    expect(cut.slot).toMatchObject({ status: 'ok', finish: 'length', notes: [expect.stringContaining('token cap')] });
    expect(cut.texts[1]).toContain('token cap');
    server.loopback.reply = () => ({ reasoning: 'Hmm', text: [], finish: 'length', usage: { output: 64 } });
    expect((await ask(server, models)).slot).toMatchObject({
      status: 'error',
      finish: 'length',
      error: { kind: 'empty', message: expect.stringMatching(/on reasoning.*max_tokens/) },
      usage: { output_tokens: 64 },
    });
  },
);

testEachProvider(
  'an answer of white space is an error',
  { reply: () => ({ text: ['\n', ' '] }), args: ['--retries', '0'] },
  async (server, models) => {
    expect((await ask(server, models)).slot.error.kind).toBe('empty');
  },
);

testEachProvider(
  'a block is named, and not retried',
  { reply: () => ({ text: [], finish: 'blocked' }), providers: PROVIDERS.filter((name) => name !== 'ollama') },
  async (server, models) => {
    expect((await ask(server, models)).slot.error).toMatchObject({
      kind: 'blocked',
      message: expect.stringMatching(/blocked or refused/),
    });
    expect(server.loopback.generations).toHaveLength(1);
  },
);

testEachProvider(
  'reasoning is kept out of the answer, also when it comes in tags',
  { reply: () => ({ reasoning: 'Well', text: ['<thi', 'nk>so</th', 'ink>\n\nParis'] }) },
  async (server, models) => {
    expect((await ask(server, models)).run.responses).toEqual(['Paris']);
  },
);

testEachProvider('a rate limit is retried no sooner than asked', {}, async (server, models) => {
  const times = [];
  server.loopback.reply = () => (times.push(Date.now()) === 1 ? { error: 'rate_limit', retryAfter: 1 } : 'Paris');
  expect((await ask(server, models)).run.responses).toEqual(['Paris']);
  expect(times).toHaveLength(2);
  expect(times[1] - times[0]).toBeGreaterThanOrEqual(1000);
});

for (const [fault, kind] of [
  [{ error: 'server' }, 'server'],
  [{ reset: true }, 'network'],
]) {
  testEachProvider(
    `${JSON.stringify(fault)} is retried by one layer only`,
    { reply: () => fault, args: ['--retries', '1'] },
    async (server, models) => {
      expect((await ask(server, models)).slot.error.kind).toBe(kind);
      expect(server.loopback.generations).toHaveLength(2);
    },
  );
}

testEachProvider(
  'a bad key, a spent quota and an overflow get one attempt, no correction and a next step',
  {},
  async (server, models) => {
    const steps = { auth: /_API_KEY/, quota: /billing/, context_overflow: /Shorten/ };
    for (const [error, step] of Object.entries(steps)) {
      server.loopback.reply = () => ({ error });
      expect((await ask(server, models)).slot.error).toEqual({ kind: error, message: expect.stringMatching(step) });
    }
    expect(server.loopback.generations).toHaveLength(3);
  },
);

testEachProvider(
  'a refused temperature is left out, with a note',
  {
    reply: ({ body }) => (JSON.stringify(body).includes('"temperature"') ? { error: 'temperature' } : 'Paris'),
  },
  async (server, models) => {
    const { slot } = await ask(server, models, { temperature: 0.5 });
    expect(slot).toMatchObject({ status: 'ok', notes: [expect.stringContaining('refused temperature')] });
    expect(server.loopback.generations).toHaveLength(2);
  },
);

testEachProvider(
  'silence ends the call, keeps its text and closes the connection',
  { reply: () => ({ text: 'Par', end: 'hang' }), args: ['--timeout', '3'] },
  async (server, models) => {
    expect((await ask(server, models)).slot).toMatchObject({ error: { kind: 'timeout' }, partial_text: 'Par' });
    await server.loopback.generations[0].closed;
  },
);

for (const [when, reply] of [
  ['before the headers', () => new Promise(() => {})],
  ['during the answer', () => ({ text: 'Par', end: 'hang' })],
]) {
  testEachProvider(
    `a client's cancellation ${when} closes the provider's connection`,
    { reply },
    async ({ call, loopback }, models) => {
      const controller = new AbortController();
      const asking = call('prompt', { text: 'Hi', models_prefixed_by_provider: models }, { signal: controller.signal });
      await expect.poll(() => loopback.generations).toHaveLength(1);
      controller.abort();
      await expect(asking).rejects.toThrow();
      await loopback.generations[0].closed;
    },
  );
}

testEachProvider(
  'a list that fails gives its real error, and a prompt with a right name still works',
  { failListing: () => ({ error: 'server', message: 'The list is down' }) },
  async (server, models, provider) => {
    const listed = await server.call('list_models', { provider });
    expect(listed).toMatchObject({ isError: true, text: expect.stringContaining('The list is down') });
    const { run } = await ask(server, [...models, `${models[0]}:high`]);
    expect(run.results.map(({ status }) => status)).toEqual(['ok', 'ok']);
  },
);

test('an answer over the limit is stopped, and what came is kept', async () => {
  const piece = 'x'.repeat(2 ** 20);
  const server = await setup({ reply: () => ({ text: Array(17).fill(piece), end: 'hang' }) });
  const { slot } = await ask(server, ['d:a']);
  expect(slot.error).toMatchObject({ kind: 'limit', message: expect.stringContaining('16 MiB') });
  expect(slot.partial_text).toContain(`Preview of ${16 * 2 ** 20} characters`);
  await server.loopback.generations[0].closed;
});

test('a pause that is too long to wait for is reported', async () => {
  const server = await setup({ reply: () => ({ error: 'rate_limit', retryAfter: 3600 }) });
  expect((await ask(server, ['o:a'])).slot.error.message).toContain('3600 s');
  expect(server.loopback.generations).toHaveLength(1);
});

test("a provider's concurrency is shared by all runs", async () => {
  let [running, most] = [0, 0];
  const server = await setup({
    args: ['--concurrency', '2'],
    async reply() {
      most = Math.max(most, ++running);
      await expect.poll(() => most).toBeGreaterThanOrEqual(2);
      await new Promise((resolve) => setTimeout(resolve, 20));
      running--;
      return 'ok';
    },
  });
  const runs = await Promise.all([1, 2, 3].map(() => ask(server, ['o:a', 'o:b', 'o:c'])));
  expect(runs.flatMap(({ run }) => run.responses)).toEqual(Array(9).fill('ok'));
  expect(most).toBe(2);
});
