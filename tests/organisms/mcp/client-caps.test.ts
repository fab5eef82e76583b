import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Client, StreamableHTTPClientTransport } from '@modelcontextprotocol/client';
import { expect, onTestFinished, test } from 'vitest';
import { setupHttp } from '../../support/http-server.js';
import { setup } from '../../support/setup.js';
import { ask } from './support.js';

const LONG = '漢字'.repeat(15_000);
const SIX = ['o:a', 'a:a', 'g:a', 'q:a', 'd:a', 'l:a'];
const REVISIONS = [{}, { versionNegotiation: { mode: { pin: '2026-07-28' } } }];
const BYTES = {
  'claude-code': 77_000,
  'codex-mcp-client': 40_000,
  'gemini-cli-mcp-client': 64_000,
  opencode: 50_000,
  stranger: 40_000,
};
const reply = ({ model }) => (model === 'short' ? 'Short' : { text: LONG, reasoning: LONG });
const bytesOf = ({ content, structuredContent }) => Buffer.byteLength(JSON.stringify({ content, structuredContent }));

/** Asks for six long answers and a short one, and checks that the result fills the named client's cap. */
async function expectFitted(client, name) {
  const input = { text: 'Hi', models_prefixed_by_provider: [...SIX, 'o:short'] };
  const result = await client.callTool({ name: 'prompt', arguments: input });
  const { run_id, responses } = result.structuredContent;
  expect(bytesOf(result), name).toBeLessThan(BYTES[name]);
  expect(bytesOf(result), name).toBeGreaterThan(BYTES[name] * 0.9);
  expect(Object.keys(result.structuredContent)[0]).toBe('run_id');
  expect(result.content[1].text).toContain(`run_id: ${run_id}`);
  expect(responses).toEqual([...SIX.map(() => expect.stringContaining(`get_run with run_id ${run_id}`)), 'Short']);
}

test.for(REVISIONS)('over stdio, a result fits the client that asked, with %j', async (clientOptions) => {
  const { client } = await setup({ reply, clientName: 'opencode', clientOptions });
  await expectFitted(client, 'opencode');
});

test('over HTTP, a result fits each client in either revision', async () => {
  const { url } = await setupHttp({ reply });
  for (const options of REVISIONS) {
    for (const name of Object.keys(BYTES)) {
      const client = new Client({ name, version: '1' }, options);
      onTestFinished(() => client.close());
      await client.connect(new StreamableHTTPClientTransport(new URL('/mcp', url)));
      await expectFitted(client, name);
    }
  }
});

test('Codex gets a smaller structure when its own model is not in its catalogue', async () => {
  const { client } = await setup({ reply, clientName: 'codex-mcp-client' });
  const structureFor = async (model) => {
    const _meta = { 'x-codex-turn-metadata': { model } };
    const input = { text: 'Hi', models_prefixed_by_provider: SIX };
    const { structuredContent } = await client.callTool({ name: 'prompt', arguments: input, _meta });
    return Buffer.byteLength(JSON.stringify(structuredContent));
  };
  expect(await structureFor('qwen3-coder')).toBeLessThan(12_000);
  expect(await structureFor('gpt-6-sol')).toBeGreaterThan(18_000);
});

test('six objects under a schema fit, and the agreement keeps its short fields', async () => {
  const object = (provider, times) => ({ safe: true, why: `${provider} "说"\n`.repeat(times) });
  const server = await setup({
    reply: ({ provider }) => JSON.stringify(object(provider, provider === 'groq' ? 1 : 400)),
  });
  const properties = { safe: { type: 'boolean' }, why: { type: 'string' } };
  const result = await ask(server, SIX, { schema: { type: 'object', properties, required: ['safe', 'why'] } });
  expect(bytesOf(result)).toBeLessThan(40_000);
  expect(result.run.agreement).toEqual({ safe: [{ value: true, models: SIX }] });
  expect(result.run.results[3].data).toEqual(object('groq', 1));
  expect(JSON.parse(readFileSync(result.slot.file, 'utf8'))).toEqual(object('openai', 400));
  let details = '';
  for (let offset = 0; offset !== undefined; ) {
    const page = await server.call('get_run', { run_id: result.run.run_id, details: true, offset });
    expect(bytesOf(page)).toBeLessThan(40_000);
    details += page.structuredContent.details;
    offset = page.structuredContent.next_offset;
  }
  expect(JSON.parse(details).agreement.why).toHaveLength(6);
});

test('64 slots fit, each with its way to the rest', async () => {
  const server = await setup({ reply: () => LONG.slice(0, 3000) });
  const result = await ask(server, Array(64).fill('o:gpt-4o-mini'));
  expect(bytesOf(result)).toBeLessThan(40_000);
  expect(result.run.responses).toHaveLength(64);
  for (const [index, text] of result.run.responses.entries()) expect(text).toMatch(RegExp(`^漢.*index ${index},`, 's'));
});

test("a board's long decision fits, and names its file", async () => {
  const server = await setup({ reply });
  const input = { file: server.write('q.md', 'Hi'), models_prefixed_by_provider: SIX, ceo_model: 'o:a' };
  const result = await server.call('ceo_and_board', input);
  expect(bytesOf(result)).toBeLessThan(40_000);
  expect(result.structuredContent.decision).toMatch(/^漢字.*read \S+ceo_decision\.md/s);
});

test('a preview names no file if the file could not be written', async () => {
  const server = await setup({ reply });
  mkdirSync(server.stateDir, { recursive: true });
  writeFileSync(join(server.stateDir, 'answers'), '');
  const { slot, text } = await ask(server, ['o:a']);
  expect(slot).not.toHaveProperty('file');
  expect(text).toContain('For the rest, call get_run');
});

test('a long list of models comes in pages that add up to it', async () => {
  const ids = Array.from({ length: 5000 }, (_, at) => `m${10_000 + at}`);
  const server = await setup({ models: { groq: ids } });
  const listed = [];
  for (let offset = 0; offset !== undefined; ) {
    const page = await server.call('list_models', { provider: 'q', offset });
    expect(bytesOf(page)).toBeLessThan(40_000);
    expect(page.text.split('\n').length).toBeLessThan(2000);
    listed.push(...page.structuredContent.models);
    offset = page.structuredContent.next_offset;
  }
  expect(listed.sort()).toEqual(ids);
});

test("--max-result-chars replaces the client's cap", async () => {
  const server = await setup({ reply, clientName: 'codex-mcp-client', args: ['--max-result-chars', '36000'] });
  expect((await ask(server, ['o:a'])).run.responses).toEqual([LONG]);
});

test("Gemini CLI's own argument gets no note", async () => {
  const { run } = await ask(await setup(), ['o:a'], { wait_for_previous: true });
  expect(run.notes).toEqual([]);
});
