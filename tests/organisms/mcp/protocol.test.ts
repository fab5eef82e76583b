import { describe, expect, test } from 'vitest';
import { startRaw } from '../../support/raw-mcp.js';
import { setup, setupSandbox } from '../../support/setup.js';
import { ASK_ALL } from '../../support/six-providers.js';
import { ask } from './support.js';

describe('arguments', () => {
  test('a list of models is read however it was sent', async () => {
    const server = await setup();
    for (const models of ['["o:a","a:b"]', 'o:a, a:b', ['o:a,a:b'], "['o:a', 'a:b']"]) {
      expect((await ask(server, models)).run.results.map(({ model }) => model)).toEqual(['o:a', 'a:b']);
    }
  });

  test('numbers and lists sent as strings are read, and a prompt that looks like JSON stays text', async () => {
    const server = await setup();
    const files = JSON.stringify([server.write('a, b.txt', 'attached')]);
    await ask(server, ['d:a'], {
      text: 'null',
      max_tokens: '77',
      temperature: '0',
      files,
      schema: 'null',
      system: null,
    });
    expect(server.loopback.generations[0].body).toMatchObject({ max_tokens: 77, temperature: 0 });
    expect(server.loopback.generations[0].prompt).toMatch(/attached.*null$/s);
  });

  test('an attachment that is given as "file" is attached', async () => {
    const server = await setup();
    await ask(server, ['d:a'], { file: server.write('a.txt', 'attached') });
    expect(server.loopback.generations[0].prompt).toContain('attached');
  });

  test('a wrong one is named, unpaid, and an unknown one is mentioned', async () => {
    const server = await setup();
    for (const [more, cause] of [
      [{ text: undefined }, '"text" is missing'],
      [{ text: undefined, question: 'Hi' }, "This tool doesn't take: question"],
      [{ schema: { safe: 'boolean', description: 'string' } }, '"safe" is no keyword'],
      [{ schema: { name: 'verdict', schema: { type: 'object' } } }, '"name" is no keyword'],
      [{ text: ' \n' }, 'The prompt is empty'],
      [{ max_tokens: 'many' }, '"max_tokens" is "many": give a whole number'],
      [{ max_tokens: 0 }, 'from 1 up'],
      [{ temperature: 7 }, 'from 0 to 2'],
      [{ schema: '{oops' }, 'give a JSON object'],
      [{ models_prefixed_by_provider: [1] }, 'give an array'],
      [{ models_prefixed_by_provider: ['o:'] }, 'provider:model'],
      [{ continue_run: 'nope' }, 'There is no run'],
    ]) {
      expect(await ask(server, ['o:a'], more)).toMatchObject({ isError: true, text: expect.stringContaining(cause) });
    }
    expect(server.loopback.requests).toEqual([]);
    expect((await ask(server, ['o:a'], { sytsem: 'x' })).texts[1]).toContain('ignored: sytsem');
  });

  test.each([1, 100_000])(
    'a text of %i lines in place of a path is named as such, and not sent back',
    async (lines) => {
      const { call } = await setup();
      const { text } = await call('prompt_from_file', { file: `${'Is it safe?\n'.repeat(lines)}Say why.` });
      expect(text).toContain("a file's path, not its content");
      expect(text.length).toBeLessThan(500);
    },
  );
});

describe('stdio', () => {
  test('stdout carries JSON-RPC alone, whatever a dependency prints or the environment says', async () => {
    const sandbox = await setupSandbox();
    const noisy = sandbox.write(
      'noisy.cjs',
      `process.on('SIGUSR2', () => { console.log('banner'); process.stdout.write('more\\n'); });
      process.stdin.once('data', () => process.emit('SIGUSR2')).pause();`,
    );
    const loud = {
      DEBUG: '*',
      OPENAI_LOG: 'debug',
      ANTHROPIC_LOG: 'debug',
      GROQ_LOG: 'debug',
      JUST_PROMPT_LOG_LEVEL: 'debug',
    };
    const server = startRaw({ ...sandbox, env: { ...sandbox.env, ...loud, NODE_OPTIONS: `--require ${noisy}` } });
    await server.initialize('2025-06-18');
    await server.request('tools/call', { name: 'prompt', arguments: ASK_ALL });
    const { code, stderr } = await server.end();
    expect(code).toBe(0);
    expect(stderr).toContain('banner\nmore');
    expect(server.lines.map((line) => JSON.parse(line).jsonrpc)).toEqual(['2.0', '2.0']);
  });

  test('a message over the limit is refused, and the server goes on', async () => {
    const server = await setup();
    await expect(ask(server, ['o:a'], { text: 'x'.repeat(49 * 2 ** 20) })).rejects.toThrow('48 MiB');
    expect((await ask(server, ['o:a'])).slot.status).toBe('ok');
  });

  test('an unknown method and a malformed call get the errors of JSON-RPC', async () => {
    const server = startRaw(await setupSandbox());
    await server.initialize('2025-06-18');
    expect((await server.request('resources/list')).error.code).toBe(-32601);
    for (const params of [{}, { name: 5 }, { name: 'prompt', arguments: [] }, { name: 'prompt', arguments: null }])
      expect((await server.request('tools/call', params)).error).toMatchObject({
        code: -32602,
        message: expect.stringContaining('Invalid'),
      });
  });

  test('an unknown tool is a protocol error that lists the tools', async () => {
    await expect((await setup()).call('ask')).rejects.toThrow('prompt, prompt_from_file');
  });
});

describe('lists', () => {
  test('list_providers and --show-providers say who is ready and what to set', async () => {
    const { call, cli } = await setup({ env: { GROQ_API_KEY: undefined, DEEPSEEK_API_KEY: '$DEEPSEEK_API_KEY' } });
    const { text, structuredContent } = await call('list_providers');
    expect(text).toMatch(/^openai \(o\): ready\n.*groq \(q\): set GROQ_API_KEY\ndeepseek \(d\): set .*never expanded/s);
    expect(structuredContent.providers.slice(0, 2)).toEqual(['openai (o)', 'anthropic (a)']);
    expect(structuredContent.ready).toEqual(['openai', 'anthropic', 'gemini', 'ollama']);
    expect(await cli(['--show-providers'])).toMatchObject({ code: 0, stdout: `${text}\n` });
  });

  test.each([
    [{ provider: 'o', filter: 'zzz' }, 'holds "zzz"'],
    [{ provider: 'local' }, 'just-prompt local install'],
  ])('an empty list for %j says why', async (input, why) => {
    const { texts, structuredContent } = await (await setup()).call('list_models', input);
    expect(structuredContent).toEqual({ models: [], notes: [expect.stringContaining(why)] });
    expect(texts[1]).toContain(why);
  });

  test('list_models gives every page of the live list, filtered', async () => {
    const { call, loopback } = await setup({ pageSize: 1 });
    expect((await call('list_models', { provider: 'G', filter: 'FLASH' })).text).toBe(
      "Models for provider 'G':\n- gemini-3.5-flash\n- gemini-2.5-flash",
    );
    loopback.models = { gemini: ['newer'] };
    expect((await call('list_models', { provider: 'gemini' })).structuredContent).toEqual({ models: ['newer'] });
  });
});
