import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { setupHttp } from '../../support/http-server.js';
import { setup, setupSandbox } from '../../support/setup.js';
import { connectMcp } from '../http/support.js';

const REVIEW = `---
description: Reviews code
model: o:a
input:
  schema:
    type: object
    required: [code]
    properties:
      code: { type: string, description: The code }
      style: { $ref: '#/$defs/style' }
      offset: { anyOf: [{ type: 'null' }, { type: integer }] }
      tags: { type: [array, 'null'], items: { type: string } }
    $defs:
      style: { enum: [none, strict] }
---
{{role "system"}}Be kind.{{role "user"}}Review {{code}} {{style}} {{offset}}`;

/** A server on a folder of prompts, some of which can't be served. */
async function serving() {
  const sandbox = await setupSandbox();
  const files = { 'code review': REVIEW, _part: 'A partial', broken: '{{#if', get_run: 'Taken' };
  for (const [name, text] of Object.entries(files)) sandbox.write(`prompts/${name}.prompt`, text);
  return { ...sandbox, ...(await sandbox.start({ args: ['--prompts', 'prompts'] })) };
}

test('the three file tools fill a .prompt file in, and send any other file as it is', async () => {
  const { call, write, cwd } = await setup();
  const input = { file: write('q.prompt', '---\nmodel: o:a\n---\nHi {{name}}'), variables: '{"name":"Ann"}' };
  expect((await call('prompt_from_file', input)).text).toBe('Model: o:a\nResponse: openai:a says: Hi Ann');
  await call('prompt_from_file_to_file', input);
  expect(readFileSync(join(cwd, 'q_o_a.md'), 'utf8')).toBe('openai:a says: Hi Ann');
  await call('ceo_and_board', { ...input, ceo_model: 'a:boss', overwrite: true });
  expect(readFileSync(join(cwd, 'ceo_prompt.xml'), 'utf8')).toContain('<original-question>Hi Ann</original-question>');
  expect(await call('prompt_from_file', { file: input.file })).toMatchObject({
    isError: true,
    text: 'Error: q.prompt needs a value for "name".',
  });
  const plain = await call('prompt_from_file', { file: write('q.md', '---\n{{name}}'), models: ['o:a'] });
  expect(plain.text).toContain('says: ---\n{{name}}');
});

test('without --prompts the server offers no prompts, and tools/list keeps within 9,000 bytes', async () => {
  const { client } = await setup();
  expect(client.getServerCapabilities()?.prompts).toBeUndefined();
  expect(Buffer.byteLength(JSON.stringify(await client.listTools()))).toBeLessThanOrEqual(9000);
});

test('--prompts serves each sound file as a tool with a flat schema, and logs the others', async () => {
  const { client, call, stderr } = await serving();
  const own = (await client.listTools()).tools.slice(8);
  expect(own).toMatchObject([{ name: 'code_review', description: 'Reviews code' }]);
  expect(own[0]?.inputSchema).toEqual({
    type: 'object',
    required: ['code'],
    properties: {
      code: { type: 'string', description: 'The code' },
      style: { type: 'string', enum: ['none', 'strict'] },
      offset: { type: 'integer' },
      tags: { type: 'array', items: { type: 'string' } },
      models_prefixed_by_provider: expect.objectContaining({ type: 'array' }),
      background: { type: 'boolean', description: 'Return run_id at once' },
      dry_run: expect.objectContaining({ type: 'boolean' }),
    },
  });
  await expect.poll(stderr).toMatch(/broken.prompt is not served.*"get_run" is taken/s);
  const result = await call('code_review', {
    code: 'x',
    style: 'none',
    offset: '-1',
    models_prefixed_by_provider: ['q:b'],
  });
  expect(result.structuredContent).toMatchObject({ responses: ['groq:b says: Review x none -1'] });
  expect((await call('code_review', { code: 'x', style: 'lax' })).text).toContain('style: must be one of');
});

test('--prompts serves each as an MCP prompt, which asks no model and follows edits', async () => {
  const { client, loopback, write } = await serving();
  const [listed] = (await client.listPrompts()).prompts;
  expect(listed?.arguments?.slice(0, 2)).toEqual([
    { name: 'code', description: 'The code', required: true },
    { name: 'style', description: 'One of none, strict', required: false },
  ]);
  const texts = async (given) =>
    (await client.getPrompt({ name: 'code_review', arguments: given })).messages.map(({ content }) => content.text);
  expect(await texts({ code: 'x', style: '', offset: '3' })).toEqual(['Be kind.', 'Review x  3']);
  await expect(texts({})).rejects.toThrow('needs a value for "code"');
  write('prompts/code review.prompt', 'Edited');
  expect(await texts({})).toEqual(['Edited']);
  expect(loopback.requests).toEqual([]);
});

test("over HTTP the prompts are served too, and a value can't name a file on the server", async () => {
  const { url, write, cwd } = await setupHttp({ args: ['--prompts', '.'] });
  write('look.prompt', '---\nmodel: o:a\n---\nLook{{#if photo}}{{media url=photo}}{{/if}}');
  const { client, call } = await connectMcp(url);
  expect((await call('look')).responses).toEqual(['openai:a says: Look']);
  expect((await client.listPrompts()).prompts).toMatchObject([{ name: 'look' }]);
  expect((await call('look', { photo: join(cwd, 'look.prompt') })).error.kind).toBe('denied');
});

test("a .prompt.yml is served, and an MCP prompt's value in single braces is refused", async () => {
  const { client, call, write } = await serving();
  write('prompts/recap.prompt.yml', 'model: o:a\nmessages:\n  - role: user\n    content: Recap {{history}}');
  write('prompts/say.prompt', 'Say {phrase}');
  expect((await call('recap', { history: 'it' })).text).toContain('openai:a says: Recap it');
  await expect(client.getPrompt({ name: 'say', arguments: { phrase: 'x' } })).rejects.toThrow('write {{phrase}}');
  expect((await client.getPrompt({ name: 'say' })).description).toContain('{phrase}, which is no placeholder');
});

test("over HTTP, other callers' answers in the state folder can't be attached", async () => {
  const { url, write, stateDir, loopback } = await setupHttp({ args: ['--allow-dir', '~'] });
  const files = [write(join(stateDir, 'answers', 'run', '0.md'), 'Private')];
  const { error } = await (await connectMcp(url)).call('prompt', { text: 'Hi', files });
  expect(error).toMatchObject({ kind: 'denied', message: expect.stringContaining('state folder') });
  expect(loopback.generations).toEqual([]);
});

test("a user's review.prompt keeps its name, in place of the built-in tool", async () => {
  const { write, start } = await setupSandbox();
  write('prompts/review.prompt', REVIEW);
  const { client, call } = await start({ args: ['--prompts', 'prompts'] });
  const named = (await client.listTools()).tools.filter(({ name }) => name === 'review');
  expect(named).toMatchObject([{ description: 'Reviews code' }]);
  expect((await call('review', { code: 'x = 1' })).text).toContain('says: Review x = 1');
});
