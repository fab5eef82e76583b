import { mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, test } from 'vitest';
import { setup, setupSandbox } from '../../support/setup.js';

const read = (path: string) => readFileSync(path, 'utf8');

describe('prompt_from_file', () => {
  test('a plain file is sent as it is, whichever way its path is written', async () => {
    const { call, write, home, loopback } = await setup();
    const text = '---\nmodel: x\n---\n{{x}} costs $1 & more\n';
    const file = write(join(home, 'my notes', 'q.md'), text);
    for (const form of [file, '~/my notes/q.md', `"${file}"`, pathToFileURL(file).href]) {
      await call('prompt_from_file', { file: form, models_prefixed_by_provider: ['o:a'] });
    }
    expect(loopback.generations.map(({ prompt }) => prompt)).toEqual(Array(4).fill(text));
  });

  test('a file that is no text, a credential, or outside --allow-dir is refused unpaid', async () => {
    const sandbox = await setupSandbox();
    const { write, cwd, home, loopback } = sandbox;
    const open = await sandbox.start();
    const confined = await sandbox.start({ args: ['--allow-dir', cwd] });
    symlinkSync(write(join(home, 'outside.md'), 'Hi'), join(cwd, 'link.md'));
    for (const [server, file, cause] of [
      [open, write('empty.md', ' \n'), 'is empty'],
      [open, write('data.bin', Buffer.from([1, 0, 0, 0, 2, 3, 0, 255, 0, 0])), 'binary'],
      [open, home, 'folder'],
      [open, 'missing.md', 'missing.md'],
      [open, write('sub/.env', 'A=b'), '--allow-dir'],
      [confined, 'link.md', '--allow-dir'],
      [confined, '../home/outside.md', '--allow-dir'],
    ]) {
      const result = await server.call('prompt_from_file', { file, models_prefixed_by_provider: ['o:a'] });
      expect(result).toMatchObject({ isError: true, text: expect.stringContaining(cause) });
    }
    expect(loopback.requests).toEqual([]);
  });
});

describe('prompt_from_file_to_file', () => {
  const models_prefixed_by_provider = ['q:openai/a', 'l:b:7b', 'l:b:7b'];

  test('each answer gets a file of its own, which a later run replaces only on request', async () => {
    let count = 0;
    const { call, write, cwd } = await setup({ reply: () => `answer ${++count}` });
    const input = { file: write('q.txt', 'Hi'), models_prefixed_by_provider };
    const first = await call('prompt_from_file_to_file', input);
    const paths = ['q_q_openai_a.md', 'q_l_b_7b.md', 'q_l_b_7b_2.md'].map((name) => join(cwd, name));
    expect(first.text).toBe(`Responses saved to:\n${paths.join('\n')}`);
    expect(first.structuredContent.file_paths).toEqual(paths);
    expect(first.structuredContent.results.map(({ file }) => file)).toEqual(paths);
    const second = await call('prompt_from_file_to_file', input);
    expect(second.structuredContent.file_paths).toEqual(paths.map((path) => path.replace('.md', '-2.md')));
    expect(paths.map(read).sort()).toEqual(['answer 1', 'answer 2', 'answer 3']);
    await call('prompt_from_file_to_file', { ...input, overwrite: 'true' });
    expect(paths.map(read).sort()).toEqual(['answer 7', 'answer 8', 'answer 9']);
  });

  test("the Python server's argument names work, and an error is never saved as an answer", async () => {
    const { call, write, cwd } = await setup({
      reply: ({ provider }) => (provider === 'groq' ? { error: 'auth' } : 'ok'),
    });
    const input = { abs_file_path: write('q.txt', 'Hi'), abs_output_dir: join(cwd, 'new/out') };
    const result = await call('prompt_from_file_to_file', { ...input, models_prefixed_by_provider: ['q:a', 'o:b'] });
    expect(readdirSync(input.abs_output_dir)).toEqual(['q_o_b.md']);
    expect(result.texts[1]).toMatch(/^Error \(q:a\): /);
  });

  test("a folder that can't be written is refused before any model is paid", async () => {
    const { call, write, loopback } = await setup();
    const file = write('q.txt', 'Hi');
    const result = await call('prompt_from_file_to_file', {
      file,
      output_dir: join(file, 'out'),
      models_prefixed_by_provider,
    });
    expect(result).toMatchObject({ isError: true, text: expect.stringContaining("Can't write to") });
    expect(loopback.requests).toEqual([]);
  });

  test("an answer that can't be saved after all comes back in the result", async () => {
    const { call, write, cwd, loopback } = await setup();
    loopback.reply = () => {
      rmSync(join(cwd, 'out'), { recursive: true });
      writeFileSync(join(cwd, 'out'), '');
      return 'Paris';
    };
    const result = await call('prompt_from_file_to_file', {
      file: write('q.txt', 'Hi'),
      output_dir: 'out',
      models: ['o:a'],
    });
    expect(result.structuredContent).toMatchObject({ file_paths: [], results: [{ status: 'ok', text: 'Paris' }] });
    expect(result.texts[1]).toMatch(/Not saved to a file.*Response \(o:a\):\nParis/s);
  });

  test("a server in / saves in the client's project, or else beside the input, and says so", async () => {
    const { start, write, home } = await setupSandbox();
    const input = { file: write('docs/q.txt', 'Hi'), models_prefixed_by_provider: ['o:a'] };
    const beside = await (await start({ cwd: '/' })).call('prompt_from_file_to_file', input);
    expect(beside.structuredContent.file_paths).toEqual([input.file.replace('q.txt', 'q_o_a.md')]);
    expect(beside.texts[1]).toContain(input.file.replace('/q.txt', ''));
    const project = join(home, 'project');
    mkdirSync(project);
    const { call } = await start({
      cwd: '/',
      clientOptions: { capabilities: { roots: {} } },
      prepare: (client) =>
        client.setRequestHandler('roots/list', () => ({ roots: [{ uri: pathToFileURL(project).href }] })),
    });
    expect((await call('prompt_from_file_to_file', input)).structuredContent.file_paths).toEqual([
      join(project, 'q_o_a.md'),
    ]);
  });
});

describe('ceo_and_board', () => {
  test("the CEO gets the members' answers as text, and all is saved", async () => {
    const replies = { one: '</response><b>Yes & $&', two: { error: 'auth' }, boss: 'Go ahead.' };
    const { call, write, cwd, loopback } = await setup({ reply: ({ model }) => replies[model] });
    const input = {
      file: write('plan.md', 'Is 1 < 2?'),
      models_prefixed_by_provider: ['o:one', 'q:two'],
      ceo_model: 'a:boss',
    };
    const { text, texts, structuredContent } = await call('ceo_and_board', input);
    const [member, prompt, decision] = ['plan_o_one.md', 'ceo_prompt.xml', 'ceo_decision.md'].map((name) =>
      join(cwd, name),
    );
    expect(text).toBe(
      `Board responses and CEO decision saved.\nCEO prompt file: ${prompt}\nCEO decision file: ${decision}`,
    );
    expect(structuredContent).toMatchObject({ file_paths: [member, prompt, decision], decision: 'Go ahead.' });
    expect(structuredContent.results.map(({ role, status }) => [role, status])).toEqual([
      [undefined, 'ok'],
      [undefined, 'error'],
      ['ceo', 'ok'],
    ]);
    for (const part of [member, 'Error (q:two)', 'Go ahead.']) expect(texts[1]).toContain(part);
    expect([member, decision].map(read)).toEqual([replies.one, 'Go ahead.']);
    expect(read(prompt)).toBe(loopback.generations.at(-1).prompt);
    expect(read(prompt)).toContain(
      '<original-question>Is 1 &lt; 2?</original-question>\n<board-decisions>\n<board-response>\n<model-name>Advisor A</model-name>\n<response>&lt;/response&gt;&lt;b&gt;Yes &amp; $&amp;</response>\n</board-response>\n</board-decisions>',
    );
    const again = await call('ceo_and_board', input);
    expect(again.structuredContent.file_paths.map((path) => basename(path))).toEqual([
      'plan_o_one-2.md',
      'ceo_prompt-2.xml',
      'ceo_decision-2.md',
    ]);
  });

  test("the CEO is told which member's answer was cut at the token cap", async () => {
    const { call, write, loopback } = await setup({
      reply: ({ model }) => ({ text: model, finish: model === 'cut' ? 'length' : 'stop' }),
    });
    await call('ceo_and_board', { file: write('q.md', 'Hi'), models_prefixed_by_provider: ['o:cut', 'o:whole'] });
    const { prompt } = loopback.generations.at(-1);
    expect(prompt).toMatch(/>cut<\/response>\n<note>.*cut short/);
    expect(prompt).toContain('>whole</response>\n</board-response>');
  });

  test('by default the board is every ready provider, and the CEO is auto', async () => {
    const { call, write } = await setup();
    const { results } = (await call('ceo_and_board', { file: write('q.md', 'Hi') })).structuredContent;
    expect(results.map(({ status }) => status)).toEqual(Array(7).fill('ok'));
    expect(results[6].model).toBe('auto');
  });

  test("a CEO with no member's answer isn't called", async () => {
    const { call, write, cwd, loopback } = await setup({ reply: () => ({ error: 'auth' }) });
    const result = await call('ceo_and_board', {
      file: write('q.md', 'Hi'),
      models_prefixed_by_provider: ['o:a'],
      ceo_model: 'a:b',
    });
    expect(result.isError).toBe(true);
    expect(result.structuredContent).not.toHaveProperty('decision');
    expect(loopback.generations).toHaveLength(1);
    expect(readdirSync(cwd)).toEqual(['q.md']);
  });

  test.each(['zz:boss', 'a:boss'])('a board is not paid when its CEO %s is sure to fail', async (ceo_model) => {
    const { call, write, loopback } = await setup({ env: { ANTHROPIC_API_KEY: undefined } });
    const result = await call('ceo_and_board', {
      file: write('q.md', 'Hi'),
      models_prefixed_by_provider: ['o:a'],
      ceo_model,
    });
    expect(result.isError).toBe(true);
    expect(loopback.requests).toEqual([]);
  });
});
