import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readFileSync, readlinkSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Ticket } from '../../src/molecules/background/queue.js';
import { CART, makeRepository, OFF_BY_ONE, report } from '../molecules/review/support.js';
import { gated } from '../support/gate.js';
import { setupHttp } from '../support/http-server.js';
import { MAIN, NODE } from '../support/paths.js';
import { setup, setupSandbox } from '../support/setup.js';
import { workersOf } from '../support/workers.js';
import { ask, isAlive } from './mcp/support.js';

const PRICES = { JUST_PROMPT_PRICES: 'o:m=1000/1000' };
const PATIENT = { timeout: 30_000 };
const hang = () => ({ text: 'Par', end: 'hang' });
const onLinux = process.platform === 'linux';

/** An orphan stays a zombie in a container whose first process collects none. */
function isRunning(pid: number): boolean {
  try {
    return onLinux ? !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8')) : isAlive(pid);
  } catch {
    return false;
  }
}

const json = async ({ cli }, ...args: string[]) => JSON.parse((await cli([...args, '--json'])).stdout);
const generations = ({ loopback }, count: number) =>
  expect.poll(() => loopback.generations, PATIENT).toHaveLength(count);

describe('a run over stdio', () => {
  test.skipIf(process.platform === 'win32')(
    "outlives the kill of its client's process group, shows no key or prompt, and leaves no process",
    async () => {
      const { open, reply } = gated('Par', 'is');
      const sandbox = await setupSandbox({ reply, env: { OPENAI_API_KEY: undefined } });
      sandbox.write(join(sandbox.stateDir, '.env'), 'OPENAI_API_KEY=sk-only-in-the-file-123');
      const server = spawn(NODE, [MAIN], { env: sandbox.env, cwd: sandbox.cwd, detached: true });
      onTestFinished(() => void server.kill());
      const hello = { protocolVersion: '2025-06-18', capabilities: {}, clientInfo: { name: 'raw', version: '1' } };
      for (const message of [
        { id: 1, method: 'initialize', params: hello },
        { method: 'notifications/initialized' },
        { id: 2, method: 'tools/call', params: { name: 'prompt', arguments: { text: 'Capital?', model: 'o:m:high' } } },
      ]) {
        server.stdin.write(`${JSON.stringify({ jsonrpc: '2.0', ...message })}\n`);
      }
      await generations(sandbox, 1);
      expect(sandbox.loopback.generations[0].headers.authorization).toBe('Bearer sk-only-in-the-file-123');
      const [worker] = workersOf(sandbox.stateDir);
      if (onLinux) {
        const argv = readFileSync(`/proc/${worker}/cmdline`, 'utf8').split('\0');
        expect(argv.slice(1)).toEqual([MAIN, '--background-worker', '']);
        expect([0, 1, 2].map((fd) => readlinkSync(`/proc/${worker}/fd/${fd}`))).toEqual(Array(3).fill('/dev/null'));
      }
      process.kill(-server.pid, 'SIGKILL');
      server.stdout.resume();
      await once(server, 'close');
      open();
      const { call } = await sandbox.start();
      expect((await call('get_run', { run_id: 'last' })).structuredContent.responses).toEqual(['Paris']);
      await expect.poll(() => isRunning(worker), PATIENT).toBe(false);
      expect(workersOf(sandbox.stateDir)).toEqual([]);
      expect(sandbox.loopback.generations).toHaveLength(1);
    },
  );

  test('goes on when its client closes the server in mid-call, and saves its files', async () => {
    const { open, reply } = gated('Par', 'is');
    const server = await setup({ reply });
    const input = { text: 'Hi', models: ['o:m'], ceo_model: 'o:boss', output_dir: 'out' };
    const unanswered = server.call('ceo_and_board', input).catch(() => {});
    await generations(server, 1);
    await server.close();
    await unanswered;
    await expect.poll(() => isRunning(server.pid), PATIENT).toBe(false);
    open();
    await expect.poll(() => readFileSync(join(server.cwd, 'out/ceo_decision.md'), 'utf8'), PATIENT).toBe('Paris');
  });

  test('stops when its request is cancelled', async () => {
    const server = await setup({ reply: hang });
    const controller = new AbortController();
    const input = { text: 'Hi', models: ['o:m:max'] };
    const cancelled = server.call('prompt', input, { signal: controller.signal }).catch(() => {});
    await generations(server, 1);
    controller.abort();
    await Promise.all([cancelled, server.loopback.generations[0].closed]);
    const { results } = (await server.call('get_run', { run_id: 'last' })).structuredContent;
    expect(results).toMatchObject([{ error: { kind: 'cancelled' } }]);
  });

  test('detaches for a high effort, however that is named, and reports progress as ever', async () => {
    const env = { JUST_PROMPT_ALIAS_DEEP: 'o:m|a:m:xhigh', JUST_PROMPT_DEFAULT_MODELS: 'o:m:high' };
    const server = await setup({ env });
    server.loopback.reply = () => (workersOf(server.stateDir).length > 0 ? 'detached' : 'attached');
    const placeOf = async (input: object, options = {}) => {
      await expect.poll(() => workersOf(server.stateDir), PATIENT).toEqual([]);
      return (await server.call('prompt', { text: 'Hi', ...input }, options)).structuredContent.responses[0];
    };
    expect(await placeOf({ models: ['o:m:medium'] })).toBe('attached');
    expect(existsSync(join(server.stateDir, 'background'))).toBe(false);
    const seen = [];
    expect(await placeOf({ models: ['deep'] }, { onprogress: ({ message }) => seen.push(message) })).toBe('detached');
    expect(seen[0]).toMatch(/^Started run /);
    expect(await placeOf({})).toBe('detached');
  });

  test("keeps the server's guards, masking and budget", async () => {
    const server = await setup({ args: ['--allow-dir', '.', '--daily-budget', '0.01'], env: PRICES });
    const token = `ghp_${'a1B2'.repeat(9)}`;
    const outside = await server.call('ceo_and_board', { file: server.write('../q.md', 'Hi'), models: ['o:m'] });
    expect(outside.structuredContent.error.kind).toBe('denied');
    const first = await ask(server, ['o:m:high'], { text: `Use ${token}`, max_tokens: 5 });
    expect(first.run.masked).toHaveLength(1);
    expect((await ask(server, ['o:m:high'])).slot.error.kind).toBe('budget');
    expect(server.loopback.generations.map(({ prompt }) => prompt)).toEqual([expect.stringContaining('[masked ')]);
  });

  test("finds a review's repository in the client's project folders", async () => {
    const sandbox = await setupSandbox({ reply: () => report(OFF_BY_ONE) });
    makeRepository(sandbox, ...CART);
    const { call } = await sandbox.start({
      cwd: '/',
      clientOptions: { capabilities: { roots: {} } },
      prepare: (client) =>
        client.setRequestHandler('roots/list', () => ({ roots: [{ uri: pathToFileURL(sandbox.cwd).href }] })),
    });
    const { run_id } = (await call('review', { models: ['o:m'], background: true })).structuredContent;
    expect((await call('get_run', { run_id })).structuredContent.findings).toHaveLength(1);
  });

  test('reads as interrupted if its own process is killed', async () => {
    const server = await setup({ reply: hang });
    const asking = ask(server, ['o:m:high']);
    await generations(server, 1);
    await server.cli(['history', 'show']);
    process.kill(workersOf(server.stateDir)[0], 'SIGKILL');
    expect((await asking).slot.error.kind).toBe('interrupted');
    expect(server.loopback.generations).toHaveLength(1);
  });

  test.each([
    ['--no-history', '--no-history leaves nowhere', () => ['--no-history']],
    [
      "a log that can't be written",
      "log can't be written",
      ({ stateDir }) => void mkdirSync(`${stateDir}/runs.db`, { recursive: true }),
    ],
    [
      'a worker that fails to start',
      'could not be started',
      ({ stateDir, write }) => void write(`${stateDir}/background`, ''),
    ],
  ])('stays attached with %s, and says so to a caller who asked for the background', async (_, cause, prepare) => {
    const sandbox = await setupSandbox({ reply: () => 'Paris' });
    const server = await sandbox.start({ args: prepare(sandbox) });
    const { run } = await ask(server, ['o:m'], { background: true });
    expect(run.responses).toEqual(['Paris']);
    expect(run.notes[0]).toContain(cause);
    const unasked = await ask(server, ['o:m:high']);
    expect(unasked.run.responses).toEqual(['Paris']);
    expect(unasked.texts.join()).not.toContain('background');
    expect(sandbox.loopback.generations).toHaveLength(2);
  });
});

test("under the library's serve a run stays attached, and says so", async () => {
  const sandbox = await setupSandbox({ reply: () => 'Paris' });
  const library = pathToFileURL(join(MAIN, '../library/index.js'));
  const program = sandbox.write('serve.mjs', `import { serve } from '${library}';\nawait serve();`);
  const { run } = await ask(await sandbox.start({ command: [NODE, program] }), ['o:m'], { background: true });
  expect(run).toMatchObject({ responses: ['Paris'], notes: [expect.stringContaining('serve()')] });
});

describe('--background', () => {
  test('prints the id at once, and history cancel keeps the partial text and counts the cost', async () => {
    const sandbox = await setupSandbox({ reply: hang, env: PRICES });
    const { code, stdout } = await sandbox.cli(['ask', '-m', 'o:m', '--background'], { input: 'Piped' });
    expect([code, stdout]).toEqual([0, expect.stringMatching(/^\w{9}-\w{9}\n$/)]);
    await generations(sandbox, 1);
    const [worker] = workersOf(sandbox.stateDir);
    const { results, cost_usd } = await json(sandbox, 'history', 'cancel', stdout.trim());
    expect(results).toMatchObject([{ error: { kind: 'cancelled' }, partial_text: 'Par' }]);
    expect(cost_usd).toBeGreaterThan(0);
    expect((await json(sandbox, 'history', 'usage')).total.cost_usd).toBe(cost_usd);
    await expect.poll(() => isRunning(worker), PATIENT).toBe(false);
    expect(await sandbox.cli(['history', 'cancel', 'last'])).toMatchObject({
      code: 0,
      stderr: expect.stringContaining('already ended'),
    });
  });

  test('queues behind 16 others, and a queued run can be fetched and cancelled', async () => {
    const sandbox = await setupSandbox({ reply: () => 'Paris' });
    const tickets = Array.from({ length: 16 }, () => new Ticket(join(sandbox.stateDir, 'background')));
    onTestFinished(() => tickets.forEach((ticket) => void ticket.release()));
    const doomed = await json(sandbox, 'ask', 'One', '-m', 'o:m', '--background');
    const board = await json(sandbox, 'board', 'Two', '-m', 'o:m', '--ceo-model', 'o:m', '--background');
    expect(await json(sandbox, 'history', 'show', board.run_id)).toMatchObject({
      notes: [expect.stringContaining('queued')],
      results: [{ status: 'pending' }, { status: 'pending' }],
    });
    expect((await json(sandbox, 'history', 'cancel', doomed.run_id)).results[0].error.kind).toBe('cancelled');
    expect(sandbox.loopback.generations).toEqual([]);
    tickets[0].release();
    await expect.poll(() => readFileSync(join(sandbox.cwd, 'ceo_decision.md'), 'utf8'), PATIENT).toBe('Paris');
  });

  test('takes a follow-up along with its thread', async () => {
    const { cli, loopback } = await setupSandbox({ reply: () => 'Paris' });
    await cli(['ask', 'Capital?', '-m', 'o:m']);
    expect(await cli(['ask', 'Sure?', '--continue', 'last', '--background'])).toMatchObject({ code: 0 });
    await expect.poll(() => JSON.stringify(loopback.generations[1]?.body), PATIENT).toMatch(/Capital.*Paris.*Sure/);
  });

  test('refuses what would be refused in the foreground, and flags that need the result', async () => {
    const { cli, loopback } = await setupSandbox();
    for (const [args, cause] of [
      [['ask', 'Hi', '-m', 'o:m', '--continue', 'nope'], 'There is no run'],
      [['review', '--fail-on', 'high'], '--fail-on needs'],
      [['run', 'a.prompt', '--each', 'rows.csv'], '--each needs'],
    ]) {
      expect(await cli([...args, '--background'])).toEqual({
        code: 2,
        stdout: '',
        stderr: expect.stringContaining(cause),
      });
    }
    expect(loopback.generations).toEqual([]);
  });
});

test('over HTTP a background run stays in the server, where history cancel reaches it', async () => {
  const server = await setupHttp({ reply: hang });
  const params = { name: 'prompt', arguments: { text: 'Hi', models: ['o:m:high'], background: true } };
  const response = await server.request('/mcp', {
    json: { jsonrpc: '2.0', id: 1, method: 'tools/call', params },
    headers: { accept: 'application/json, text/event-stream' },
  });
  expect(await response.text()).toContain('Pending (o:m:high)');
  await generations(server, 1);
  expect(workersOf(server.stateDir)).toEqual([]);
  const { results } = await json(server, 'history', 'cancel', 'last');
  expect(results).toMatchObject([{ error: { kind: 'cancelled' }, partial_text: 'Par' }]);
});
