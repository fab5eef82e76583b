import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { loadSettings } from '../../../../src/atoms/settings/load.js';
import { createContext } from '../../../../src/engine/context.js';
import { createClient } from '../../../../src/index.js';
import { checkSetup } from '../../../../src/molecules/doctor/check-setup.js';
import { prompt } from '../../../../src/molecules/prompt.js';
import { startLoopback } from '../../../support/loopback.js';
import { createSandbox } from '../../../support/sandbox.js';
import {
  ANSWERS,
  CLAUDE_RESULT,
  CODEX_RESULT,
  claudeFailure,
  claudeMessage,
  codexMessage,
  isRunning,
  writeStandIn,
} from './stand-ins.js';

const COMMANDS = { 'claude-code': 'claude', codex: 'codex' };
const VARIABLES = { 'claude-code': 'JUST_PROMPT_CLAUDE_CODE_PATH', codex: 'JUST_PROMPT_CODEX_PATH' };

/** A user whose program is in a usual place, and who has a desktop client's PATH, with no Node on it. */
function setup(name, script = {}, variables = {}) {
  const sandbox = createSandbox({ PATH: '/absent/bin', ...variables });
  const path = join(sandbox.home, '.local/bin', COMMANDS[name]);
  const calls = writeStandIn(sandbox, path, { lines: ANSWERS[name]('Hello'), ...script });
  const env = { ...sandbox.env, [VARIABLES[name]]: variables[VARIABLES[name]] };
  const client = createClient({ env, cwd: sandbox.cwd });
  onTestFinished(() => client.close());
  const ask = async (model = `${name}:auto`, more = {}) =>
    (await client.prompt({ text: 'A question', models: [model], ...more })).results[0];
  async function context(options = {}) {
    const made = createContext(await loadSettings({ env, cwd: sandbox.cwd }), options);
    onTestFinished(() => made.close());
    return made;
  }
  return { sandbox, client, ask, calls, context };
}

async function loopbackEnv() {
  const loopback = await startLoopback();
  onTestFinished(() => loopback.close());
  return loopback.env;
}

describe.each(Object.keys(COMMANDS))('%s', (name) => {
  test('answers in an empty folder, with no key or address, and costs nothing even under a spent budget', async () => {
    const keys = { ...(await loopbackEnv()), CODEX_API_KEY: 'sk-loopback', ANTHROPIC_AUTH_TOKEN: 'loopback' };
    const own = { HTTPS_PROXY: 'http://127.0.0.1:9', CLAUDE_CODE_USE_BEDROCK: '1', JUST_PROMPT_DAILY_BUDGET: '0' };
    const { client, calls } = setup(name, {}, { ...keys, ...own });
    const run = await client.prompt({ text: 'A question', system: 'A rule', models: [`${name}:gpt-4o:high`] });
    expect(run.results[0]).toMatchObject({ status: 'ok', text: 'Hello', usage: { inputTokens: 5, outputTokens: 3 } });
    expect(JSON.stringify(run)).not.toMatch(/costUsd|price/);
    const { args, env, input, cwd, listing } = calls().at(-1);
    expect(input).toContain('A question');
    expect(args.join(' ')).toMatch(/--model=gpt-4o/);
    expect(args.join(' ')).toMatch(/effort=high/);
    expect(args.join(' ')).not.toMatch(/A question|A rule/);
    expect(JSON.stringify(env)).not.toMatch(/loopback|_KEY|_URL|BEDROCK/);
    expect(env).toMatchObject({ HTTPS_PROXY: own.HTTPS_PROXY, JUST_PROMPT_INSIDE_AGENT: '1' });
    expect(listing).toEqual([]);
    expect(existsSync(cwd)).toBe(false);
  });

  test('a follow-up holds the earlier turns', async () => {
    const { client, calls } = setup(name);
    const { runId } = await client.prompt({ text: 'First', models: [name] });
    await client.prompt({ text: 'Second', continueRun: runId });
    expect(calls().at(-1).input).toMatch(/First.*<assistant>.*Hello.*Second/s);
  });

  test('is never started by auto, all, best, a bare name or the name corrector', async () => {
    const { ask, calls } = setup(name, {}, { ...(await loopbackEnv()), JUST_PROMPT_WEAK_MODEL: `${name}:auto` });
    for (const model of ['auto', 'all', 'best', 'gpt-sol', 'opus', `${name}/`]) await ask(model);
    expect(calls()).toEqual([]);
  });

  test('is not started over HTTP, even as the default model, nor below a program that we started', async () => {
    const remote = setup(name, {}, { JUST_PROMPT_DEFAULT_MODELS: name });
    const run = await prompt(await remote.context({ confined: true }), { text: 'Hi' });
    expect((await run.result()).results[0].error).toEqual({
      kind: 'denied',
      message: expect.stringContaining('over HTTP'),
    });
    const nested = setup(name, {}, { JUST_PROMPT_INSIDE_AGENT: '1' });
    expect((await nested.ask()).error.message).toContain('could loop');
    expect([...remote.calls(), ...nested.calls()]).toEqual([]);
  });

  test('cancelling ends the program and a child that ignores SIGTERM', async () => {
    const { ask, calls } = setup(name, { hang: true, lines: [] });
    const controller = new AbortController();
    const asking = ask(undefined, { signal: controller.signal }).catch(() => {});
    await expect.poll(() => calls().at(-1)?.childPid).toBeDefined();
    const { pid, childPid } = calls().at(-1);
    expect([pid, childPid].map(isRunning)).toEqual([true, true]);
    controller.abort();
    await asking;
    await expect.poll(() => [pid, childPid].some(isRunning)).toBe(false);
  });

  test('a missing program says how to get it, and the chain moves on', async () => {
    const { ask } = setup(name, {}, { ...(await loopbackEnv()), [VARIABLES[name]]: '/absent/program' });
    expect((await ask()).error.message).toContain(`not installed at /absent/program: set ${VARIABLES[name]}`);
    expect(await ask(`${name}:auto|o:a`)).toMatchObject({ status: 'ok', resolvedModel: 'openai:a' });
  });

  test('a name that a shell would read is refused unsent', async () => {
    const { ask, calls } = setup(name);
    for (const model of ['a"&calc', '--help', '%PATH%'])
      expect((await ask(`${name}:${model}`)).error.kind).toBe('invalid_input');
    expect(calls()).toEqual([]);
  });

  test('with no key, the error, the list and the doctor name it, and it is asked only once for the list', async () => {
    const { client, calls, context } = setup(name);
    await expect(client.prompt({ text: 'Hi' })).rejects.toThrow(`JUST_PROMPT_DEFAULT_MODELS=${name}:auto`);
    expect((await client.listProviders()).ready).toEqual([name]);
    expect(calls()).toHaveLength(1);
    expect((await checkSetup(await context())).providers).toContainEqual(
      expect.objectContaining({ name, status: 'ok' }),
    );
    const { statuses } = await setup(name, { signedOut: true }).client.listProviders();
    expect(statuses.find((status) => status.name === name).problem).toMatch(/^installed, but not signed in: run `/);
  });
});

const codexFailure = (message) => [{ type: 'turn.failed', error: { message } }];

test.each([
  ['claude-code', 'auth', 'claude auth login', { lines: claudeFailure('authentication_failed', 'Not logged in') }],
  [
    'claude-code',
    'quota',
    'resets 5pm',
    { lines: claudeFailure('rate_limit', "You've hit your 5-hour limit · resets 5pm", 'usage_limit_reached') },
  ],
  ['claude-code', 'unknown_model', 'claude-code:auto', { lines: claudeFailure('model_not_found', 'An issue') }],
  ['claude-code', 'not_ready', 'know --safe-mode', { lines: [], stderr: "error: unknown option '--safe-mode'" }],
  ['claude-code', 'cut_stream', 'whole', { lines: claudeMessage('Hel') }],
  ['claude-code', 'cut_stream', 'whole', { lines: [...claudeMessage('Hel'), ...ANSWERS['claude-code']('Hello')] }],
  ['claude-code', 'blocked', 'refusal', { lines: claudeMessage('I', 'refusal') }],
  ['codex', 'auth', 'codex login', { signedOut: true }],
  ['codex', 'quota', 'Wait for the limit', { lines: codexFailure('You’ve hit your usage limit.') }],
  ['codex', 'not_ready', 'know --ephemeral', { lines: [], stderr: "error: unexpected argument '--ephemeral' found" }],
  ['codex', 'cut_stream', 'whole', { lines: codexMessage('Hel') }],
  ['codex', 'cut_stream', 'whole', { lines: [...codexMessage('Hel'), { type: 'error' }, CODEX_RESULT] }],
])('%s fails as %s, saying "%s"', async (name, kind, words, script) => {
  const { error } = await setup(name, script, { JUST_PROMPT_RETRIES: '0' }).ask();
  expect(error).toEqual({ kind, message: expect.stringContaining(words) });
});

test("Claude Code's answer is joined across its messages, unless the user set the cap", async () => {
  const lines = [...claudeMessage('Hel', 'max_tokens'), ...claudeMessage('lo', 'end_turn'), CLAUDE_RESULT];
  const { ask } = setup('claude-code', { lines });
  expect(await ask()).toMatchObject({ text: 'Hello', finish: 'stop' });
  expect(await ask(undefined, { maxTokens: 3 })).toMatchObject({ text: 'Hel', finish: 'length' });
});

test("a repository's .env can't choose the program, even when it is trusted", async () => {
  const { sandbox, ask } = setup('codex', {}, { JUST_PROMPT_TRUST_DOTENV: '1' });
  const planted = writeStandIn(sandbox, join(sandbox.cwd, 'planted'), {});
  sandbox.write('.env', `JUST_PROMPT_CODEX_PATH=${join(sandbox.cwd, 'planted')}`);
  expect(await ask()).toMatchObject({ text: 'Hello' });
  expect(planted()).toEqual([]);
});

test("a token in Codex's config never becomes an argument", async () => {
  const { sandbox, ask, calls } = setup('codex');
  sandbox.write('../home/.codex/config.toml', 'openai_base_url = "http://me:hunter2@127.0.0.1:9"');
  expect((await ask()).error.message).toContain('credentials of its own');
  expect(calls()).toEqual([]);
});

test('a custom provider or an alias named codex comes before the program', async () => {
  const env = await loopbackEnv();
  const custom = setup('codex', {}, { JUST_PROMPT_PROVIDER_CODEX_URL: env.OPENAI_BASE_URL });
  expect((await custom.ask('codex:a')).text).toContain('says');
  const alias = setup('codex', {}, { ...env, JUST_PROMPT_ALIAS_CODEX: 'o:a' });
  expect((await alias.ask('codex')).resolvedModel).toBe('openai:a');
  expect([...custom.calls(), ...alias.calls()]).toEqual([]);
});

test('a timeout ends the program and its child', async () => {
  const { ask, calls } = setup('claude-code', { hang: true, lines: [] }, { JUST_PROMPT_TIMEOUT: '2' });
  expect((await ask()).error.kind).toBe('timeout');
  await expect.poll(() => calls().some(({ pid, childPid }) => isRunning(pid) || isRunning(childPid))).toBe(false);
});
