import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { gate, halves } from '../../support/gate.js';
import { startRaw } from '../../support/raw-mcp.js';
import { setup, setupSandbox } from '../../support/setup.js';
import { ASK_ALL } from '../../support/six-providers.js';
import { ask, isAlive } from './support.js';

const args = ['--wait', '0.5'];

/** Calls `get_run` until its result passes a test. */
async function fetchUntil({ call }, run_id, passes) {
  for (;;) {
    const result = await call('get_run', { run_id });
    if (passes(result.structuredContent)) return result;
  }
}

describe('a slow model', () => {
  test('is pending while the finished answer comes back, and get_run brings the rest from any server', async () => {
    const { opened, open } = gate();
    const sandbox = await setupSandbox({
      reply: ({ model }) => (model === 'slow' ? { text: halves('Par', opened, 'is') } : 'Quick'),
    });
    const [first, other] = await Promise.all([sandbox.start({ args }), sandbox.start({ args: ['--wait', '0'] })]);
    const { run, text, isError } = await ask(first, ['o:quick', 'a:slow']);
    const { run_id } = run;
    expect(text).toContain(`Response: Pending (a:slow): call get_run with run_id ${run_id}`);
    expect(isError).toBeFalsy();
    const partly = await fetchUntil(
      first,
      run_id,
      ({ results }) => results[0].status === 'ok' && results[1].partial_text,
    );
    expect(partly.structuredContent.results[1]).toMatchObject({ status: 'pending', partial_text: 'Par' });
    expect((await other.call('get_run', { run_id, index: 0 })).text).toBe('Quick');
    const waiting = other.call('get_run', { run_id });
    open();
    const whole = await waiting;
    expect(whole.text).toBe('Model: o:quick\nResponse: Quick\nModel: a:slow\nResponse: Paris');
    await first.close();
    const restarted = await sandbox.start();
    expect((await restarted.call('get_run', { run_id })).structuredContent).toEqual(whole.structuredContent);
    expect(sandbox.loopback.generations).toHaveLength(2);
  });

  test("doesn't hold up the other members' files, and the board carries on to its decision", async () => {
    const { opened, open } = gate();
    const server = await setup({
      args,
      reply: async ({ model }) => (model === 'slow' ? opened.then(() => 'Late') : model),
    });
    const input = {
      file: server.write('q.md', 'Hi'),
      models_prefixed_by_provider: ['o:quick', 'a:slow'],
      ceo_model: 'g:boss',
    };
    const { run_id } = (await server.call('ceo_and_board', input)).structuredContent;
    const partly = await fetchUntil(server, run_id, ({ file_paths }) => file_paths.length > 0);
    expect(partly.text).toMatch(/^The CEO has not decided/);
    expect(partly.structuredContent).not.toHaveProperty('decision');
    expect(partly.structuredContent.file_paths.map((path) => readFileSync(path, 'utf8'))).toEqual(['quick']);
    open();
    await expect.poll(() => readFileSync(`${server.cwd}/ceo_decision.md`, 'utf8')).toBe('boss');
    const whole = await fetchUntil(server, run_id, ({ file_paths }) => file_paths.length === 4);
    expect(whole.text).toMatch(/^Board responses and CEO decision saved/);
  });

  test('goes on when a get_run for it is cancelled', async () => {
    const { opened, open } = gate();
    const server = await setup({ args, reply: () => opened.then(() => 'Late') });
    const { run_id } = (await ask(server, ['o:slow'])).run;
    await expect(server.call('get_run', { run_id }, { signal: AbortSignal.timeout(50) })).rejects.toThrow();
    open();
    const { structuredContent } = await fetchUntil(server, run_id, ({ results }) => results[0].status !== 'pending');
    expect(structuredContent.responses).toEqual(['Late']);
  });

  test('reports progress to a client that asks for it', async () => {
    const { opened, open } = gate();
    const { call } = await setup({ reply: ({ model }) => (model === 'slow' ? opened.then(() => 'Late') : 'Quick') });
    const seen = [];
    /** Lets the slow model go once the quick one has been reported. */
    const onprogress = (progress) => seen.push(progress) && progress.message === 'o:quick answered' && open();
    await call('prompt', { text: 'Hi', models_prefixed_by_provider: ['o:quick', 'a:slow'] }, { onprogress });
    expect(seen).toContainEqual({ progress: 1, total: 2, message: 'o:quick answered' });
    const figures = seen.map(({ progress }) => progress);
    expect(figures).toEqual([...new Set(figures)].sort());
  });
});

describe('a server that ends during a call', () => {
  test.each(['stdin', 'SIGTERM', 'SIGKILL'])(
    'by %s leaves an error with the partial text, and no connection',
    async (how) => {
      const sandbox = await setupSandbox({ reply: () => ({ text: 'Par', end: 'hang' }) });
      const [server, other] = await Promise.all([sandbox.start({ args }), sandbox.start({ args })]);
      const { run_id } = (await ask(server, ['o:a'])).run;
      await fetchUntil(other, run_id, ({ results }) => results[0].partial_text);
      if (how === 'stdin') await server.close();
      else process.kill(server.pid, how);
      await expect.poll(() => isAlive(server.pid)).toBe(false);
      await sandbox.loopback.generations[0].closed;
      const { results } = (await other.call('get_run', { run_id })).structuredContent;
      expect(results).toMatchObject([{ status: 'error', error: { kind: 'interrupted' }, partial_text: 'Par' }]);
      // Only a server that was killed can't record the end itself.
      expect('ms' in results[0]).toBe(how !== 'SIGKILL');
    },
  );
});

test.each(['closes stdin', 'dies'])(
  "a client that %s ends the server by itself, and all six providers' calls",
  async (how) => {
    const sandbox = await setupSandbox({ reply: () => ({ text: 'Par', end: 'hang' }) });
    const raw = startRaw(sandbox);
    await raw.initialize('2025-06-18');
    const unanswered = raw
      .request('tools/call', { name: 'prompt', arguments: ASK_ALL, _meta: { progressToken: 1 } })
      .catch(() => {});
    await expect.poll(() => sandbox.loopback.generations).toHaveLength(6);
    expect((await raw.end({ dead: how === 'dies' })).code).toBe(0);
    await Promise.all([unanswered, ...sandbox.loopback.generations.map(({ closed }) => closed)]);
    const { results } = JSON.parse((await sandbox.cli(['history', 'show', '--json'])).stdout);
    // The time shows that the server recorded the end itself.
    expect(results).toMatchObject(Array(6).fill({ error: { kind: 'interrupted' }, ms: expect.any(Number) }));
  },
);

describe('a big answer', () => {
  const big = 'Sehr lang 😀. '.repeat(30_000);
  const reply = ({ model }) => (model === 'big' ? big : 'Short');

  test('has a preview, a file and pages, and short ones stay whole', async () => {
    const server = await setup({ reply, args: ['--max-result-chars', '36000'] });
    const { run, texts } = await ask(server, ['o:big', 'a:small', 'g:big']);
    expect(texts.join('').length).toBeLessThanOrEqual(36_000);
    expect(texts.join('').length).toBeGreaterThan(35_900);
    expect(run.responses[1]).toBe('Short');
    expect(readFileSync(run.results[2].file, 'utf8')).toBe(big);
    expect(texts[0]).toContain(run.results[2].file);
    let offset = Number(/index 0, offset (\d+)/.exec(run.responses[0])[1]);
    let whole = run.responses[0].slice(0, offset);
    while (offset !== undefined) {
      const page = await server.call('get_run', { run_id: run.run_id, index: 0, offset });
      expect(page.texts.join('').length).toBeLessThanOrEqual(36_000);
      expect(page.text.isWellFormed()).toBe(true);
      expect(page.structuredContent.responses).toEqual([page.text]);
      whole += page.text;
      offset = page.structuredContent.next_offset;
    }
    expect(whole).toBe(big);
  });

  test('has a page that starts with the whole character which an offset falls in', async () => {
    const server = await setup({ reply: () => 'a😀b' });
    const { run_id } = (await ask(server, ['o:a'])).run;
    const pages = await Promise.all([1, 2, 3].map((offset) => server.call('get_run', { run_id, offset })));
    expect(pages.map(({ text }) => text)).toEqual(['😀b', '😀b', 'b']);
  });

  test('has pages but no file under --no-history', async () => {
    const server = await setup({ reply, args: ['--no-history'] });
    const { run, slot } = await ask(server, ['o:big']);
    expect(slot).not.toHaveProperty('file');
    expect((await server.call('get_run', { run_id: run.run_id, offset: big.length - 4 })).text).toBe(big.slice(-4));
  });
});

test('get_run says what is wrong with an id, an index or an offset', async () => {
  const server = await setup({ reply: () => 'Paris' });
  const { run_id } = (await ask(server, ['o:a', 'o:b'])).run;
  for (const [input, cause] of [
    [{ run_id: 'nope' }, 'There is no run "nope"'],
    [{ run_id, index: 2 }, 'from 0 to 1'],
    [{ run_id, index: 0, offset: 6 }, 'has 5 characters'],
    [{ run_id, offset: 1 }, '"index"'],
  ]) {
    expect(await server.call('get_run', input)).toMatchObject({ isError: true, text: expect.stringContaining(cause) });
  }
});
