import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { PROVIDERS } from '../../support/loopback.js';
import { MAIN, NODE } from '../../support/paths.js';
import { setup, setupSandbox } from '../../support/setup.js';
import { ask } from './support.js';

/** The bytes of every file in a folder. */
function bytesIn(folder: string): string {
  const paths = existsSync(folder) ? readdirSync(folder, { recursive: true }).map((name) => join(folder, name)) : [];
  return paths.map((path) => (statSync(path).isFile() ? readFileSync(path, 'latin1') : '')).join('\n');
}

describe('secrets', () => {
  test.each(PROVIDERS)(
    '%s: an echoed key is in no result, log or stored run, and reaches no other provider',
    async (provider) => {
      const key = `sk-${provider}-4f9a0c1d2e3b5a6978`;
      const server = await setup({
        env: { [`${provider.toUpperCase()}_API_KEY`]: key },
        args: ['--log-level', 'debug'],
        reply: ({ model }) =>
          model === 'bad' ? { error: 'auth', message: `Wrong key ${key}` } : { text: ['It is ', ...key, '.'] },
      });
      const result = await ask(server, [`${provider}:bad`, ...PROVIDERS.map((each) => `${each}:good`)]);
      expect(result.run.responses[0]).toContain('Wrong key [redacted]');
      expect(result.run.responses.slice(1)).toEqual(Array(6).fill('It is [redacted].'));
      const holders = server.loopback.requests.filter((request) => JSON.stringify(request).includes(key));
      expect([...new Set(holders.map((request) => request.provider))]).toEqual([provider]);
      await ask(server, [`${provider}:good`], { text: `My key is ${key}` });
      await server.close();
      const stored = bytesIn(server.stateDir);
      expect(stored).toContain('My key is [masked ');
      expect(JSON.stringify(result) + server.stderr() + stored).not.toContain(key);
    },
  );

  test("a repository's .env may choose models, and its other settings are ignored with a warning", async () => {
    const sandbox = await setupSandbox();
    sandbox.write(
      '.env',
      'JUST_PROMPT_PROVIDER_OTHER_URL=https://other.invalid/v1\nJUST_PROMPT_DEFAULT_MODELS=a:chosen\n',
    );
    const server = await sandbox.start();
    await expect.poll(server.stderr).toMatch(/WARNING.*JUST_PROMPT_PROVIDER_OTHER_URL.*--trust-dotenv/);
    expect((await server.call('list_providers')).structuredContent.providers).not.toContain('other');
    expect((await ask(server)).slot).toMatchObject({ model: 'a:chosen', status: 'ok' });
  });

  test("the state folder is its owner's alone, and holds no text under --no-history", async () => {
    const server = await setup({ args: ['--no-history'], reply: () => 'private answer '.repeat(5000) });
    await ask(server, ['o:gpt-4o-mini'], { text: 'private question' });
    await server.close();
    expect(bytesIn(server.stateDir)).toContain('openai:gpt-4o-mini');
    expect(bytesIn(server.stateDir)).not.toContain('private');
    expect(statSync(server.stateDir).mode & 0o077).toBe(0);
  });
});

describe("a store that can't be written", () => {
  test.each([
    ['a damaged file', (stateDir) => writeFileSync(join(stateDir, 'runs.db'), 'not a database'.repeat(500))],
    ['a folder in its place', (stateDir) => mkdirSync(join(stateDir, 'runs.db'))],
  ])('with %s costs one warning, and never an answer', async (_, spoil) => {
    const { start, stateDir } = await setupSandbox({ reply: () => 'Paris' });
    mkdirSync(stateDir);
    spoil(stateDir);
    const log = join(stateDir, 'runs.db');
    const contents = () => (statSync(log).isFile() ? readFileSync(log, 'latin1') : bytesIn(log));
    const before = contents();
    const server = await start();
    const { run } = await ask(server, ['o:a']);
    expect(run).toMatchObject({ responses: ['Paris'], notes: [expect.stringContaining('not in the run log')] });
    const followUp = await ask(server, ['o:a'], { continue_run: run.run_id });
    expect(followUp.slot.status).toBe('ok');
    expect((await server.call('get_run', { run_id: run.run_id })).structuredContent.responses).toEqual(['Paris']);
    expect(server.stderr().match(/kept aside/g)).toHaveLength(1);
    expect(contents()).toBe(before);
  });

  test('with a full disk costs a warning, and never an answer', async () => {
    // The log compresses text, so only random text is sure to pass the cap below.
    const answer = randomBytes(250_000).toString('hex');
    const { start } = await setupSandbox({ reply: () => answer });
    // A cap on the size of files fails writes as a full disk does.
    const server = await start({ command: ['sh', '-c', 'trap "" XFSZ; ulimit -f 200; exec "$0" "$@"', NODE, MAIN] });
    const { run, slot } = await ask(server, ['o:a']);
    expect(slot.status).toBe('ok');
    expect(run.notes).toEqual([expect.stringContaining('not in the run log')]);
    expect((await server.call('get_run', { run_id: run.run_id, offset: 499_995 })).text).toBe(answer.slice(-5));
  });
});
