import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { createClient, JustPromptError } from '../../../src/index.js';
import { startLoopback } from '../../support/loopback.js';
import { createSandbox } from '../../support/sandbox.js';

const SCHEMA = { type: 'object', properties: { n: { type: 'number' } }, required: ['n'] };
const refusing = (message, status = 400, more = {}) => ({ status, body: { error: { message, ...more } } });

/** The engine on a loopback server, where `gw`, `together` and `azure` are at OpenAI's routes. */
async function start(reply, options = {}, providers = []) {
  const loopback = await startLoopback({ reply, ...options });
  const url = loopback.env.OPENAI_BASE_URL;
  const { env, cwd } = createSandbox({
    ...loopback.env,
    JUST_PROMPT_PROVIDER_GW_URL: url,
    TOGETHER_BASE_URL: url,
    TOGETHER_API_KEY: 'key-of-together',
    AZURE_OPENAI_ENDPOINT: loopback.url,
    AZURE_OPENAI_API_KEY: 'key-of-azure',
  });
  const client = createClient({ env, cwd, providers });
  onTestFinished(async () => {
    await client.close();
    await loopback.close();
  });
  const ask = async (model, settings = {}) =>
    (await client.prompt({ text: 'Hello', models: [model], ...settings })).results[0];
  const bodies = () => loopback.generations.map(({ body }) => body);
  const routes = () => loopback.requests.flatMap(({ path }) => /responses|chat/.exec(path) ?? []);
  return { ask, loopback, bodies, routes };
}

/** Refuses every request whose JSON matches. */
const refuseIf = (pattern, refusal, answer?) => (request) =>
  pattern.test(JSON.stringify(request.body)) ? refusal : answer;

const capOf = (body) => body.max_tokens ?? body.max_completion_tokens ?? body.max_output_tokens;

describe("an option that the user didn't ask for", () => {
  const pydantic = { detail: [{ type: 'extra_forbidden', loc: ['body', 'stream_options'], msg: 'Extra inputs' }] };
  const system = { system: 'Be brief' };
  test.each([
    ['gw:m', {}, /stream_options/, refusing("Unknown parameter: 'stream_options'.")],
    ['gw:m', {}, /stream_options/, refusing(pydantic, 422)],
    ['d:m', {}, /stream_options/, refusing('stream_options is not allowed for this key', 403)],
    ['o:m', {}, /"store"/, refusing('Invalid JSON payload received. Unknown name "store": Cannot find field.')],
    ['o:m', {}, /"store"/, refusing('Store must be set to true')],
    ['o:m', { schema: SCHEMA }, /"strict"/, refusing('text.format.strict: Extra inputs are not permitted')],
    ['gw:m', { schema: SCHEMA }, /"strict"/, refusing("Unknown parameter: 'response_format.json_schema.strict'")],
    ['a:claude-opus-5:high', {}, /summarized/, refusing('thinking.adaptive.display: Extra inputs are not permitted')],
    ['g:gemini-3.5-flash:high', {}, /includeThoughts/, refusing('include_thoughts is not supported')],
    ['l:m', {}, /truncate/, refusing('json: unknown field "truncate"')],
    ['gw:m', { maxTokens: 50 }, /"max_tokens"/, refusing("'max_tokens' is not supported. Use 'max_completion_tokens'")],
    ['gw:m', system, /"system"/, refusing("'messages[0].role' does not support 'system' with this model.")],
    ['gw:m', system, /"system"/, refusing('System role not supported', 500)],
    ['d:m', { schema: SCHEMA }, /"system"/, refusing('Conversation roles must alternate user/assistant/user')],
    ['o:m', system, /instructions/, refusing("Unsupported parameter: 'instructions'")],
    ['a:m', system, /"system"/, refusing("role 'system' is not supported on this model")],
    ['g:m', system, /systemInstruction/, refusing('Developer instruction is not enabled for models/gemma-3')],
    ['l:m', system, /"system"/, refusing('this model does not support a system prompt')],
  ])('%s with %j is sent again without %s, and the next call is right at once', async (model, own, field, refusal) => {
    const { ask, bodies } = await start(refuseIf(field, refusal, '{"n":1}'));
    expect(await ask(model, own)).toMatchObject({ status: 'ok', notes: [expect.stringContaining(' refused ')] });
    expect(await ask(model, own)).toMatchObject({ status: 'ok' });
    expect(bodies()).toHaveLength(3);
    const last = JSON.stringify(bodies()[2]);
    if (own.system) expect(last).toMatch(/Be brief.*Hello/);
    if (own.schema) expect(last).toContain('required');
    if (own.maxTokens) expect(capOf(bodies()[2])).toBe(50);
  });

  const usage = { input_tokens: 1, output_tokens: 1 };
  const chat = { choices: [{ index: 0, message: { role: 'assistant', content: 'Paris' }, finish_reason: 'stop' }] };
  const message = { type: 'message', role: 'assistant', content: [{ type: 'output_text', text: 'Paris' }] };
  test.each([
    ['o:m', 400, { object: 'response', status: 'completed', output: [message], usage }],
    ['gw:m', 403, chat],
    ['q:m', 422, chat],
    ['a:m', 400, { ...message, content: [{ type: 'text', text: 'Paris' }], stop_reason: 'end_turn', usage }],
    ['g:m', 400, { candidates: [{ content: { parts: [{ text: 'Paris' }] }, finishReason: 'STOP' }] }],
    ['l:m', 400, { message: { role: 'assistant', content: 'Paris' }, done: true, done_reason: 'stop' }],
  ])('%s, which refuses to stream with HTTP %i, answers in one piece', async (model, status, whole) => {
    const { ask, bodies } = await start(({ body, path }) =>
      body.stream || body.stream_options || path.includes('stream')
        ? refusing('Your organization must be verified to stream this model.', status)
        : { status: 200, body: whole },
    );
    expect(await ask(model)).toMatchObject({ text: 'Paris', notes: [expect.stringContaining('refused to stream')] });
    expect(bodies()).toHaveLength(2);
  });
});

describe('what is remembered', () => {
  test('holds for one model, and for ten minutes', async () => {
    const { ask, bodies } = await start(refuseIf(/stream_options/, refusing('No stream_options')));
    await ask('gw:one');
    await ask('gw:two');
    await ask('gw:one');
    const now = vi.spyOn(Date, 'now').mockReturnValue(Date.now() + 601_000);
    onTestFinished(() => now.mockRestore());
    await ask('gw:one');
    expect(bodies().map((body) => 'stream_options' in body)).toEqual([true, false, true, false, false, true, false]);
  });

  test("about a user's setting holds for that value, and every answer tells of it", async () => {
    const { ask, bodies } = await start(refuseIf(/"temperature":2/, refusing('temperature must be at most 1')));
    await ask('gw:m', { temperature: 2 });
    expect((await ask('gw:m', { temperature: 2 })).notes).toEqual(['gw:m refused temperature, so it was left out.']);
    expect((await ask('gw:m', { temperature: 0.5 })).notes).toEqual([]);
    expect(bodies().map((body) => body.temperature)).toEqual([2, undefined, undefined, 0.5]);
  });

  test("a custom provider's refused setting is left out", async () => {
    async function* prompt({ temperature }) {
      if (temperature) throw new JustPromptError('bad_request', 'No', { refused: 'temperature' });
      yield* [
        { type: 'text', text: 'Hi' },
        { type: 'finish', reason: 'stop', raw: 'stop' },
      ];
    }
    const { ask } = await start(undefined, {}, [{ name: 'own', prompt }]);
    expect(await ask('own:m', { temperature: 1 })).toMatchObject({
      text: 'Hi',
      notes: [expect.stringContaining('temperature')],
    });
  });
});

describe('the token cap', () => {
  const models = {
    openai: [
      { id: 'big', context_length: 131_072 },
      { id: 'small', context_length: 8192 },
    ],
  };
  test.each([
    ['q:openai/gpt-oss-20b', 32_768, 32_768],
    ['q:unlisted', 8192, 8192],
    ['together:big', 32_768, 32_768],
    ['together:small', 8000, 8190],
  ])('of %s fits the model when the user gives none', async (model, least, most) => {
    const { ask, bodies } = await start(undefined, { models });
    await ask(model);
    await ask(model, { maxTokens: 70 });
    expect(capOf(bodies()[0])).toBeGreaterThanOrEqual(least);
    expect(capOf(bodies()[0])).toBeLessThanOrEqual(most);
    expect(capOf(bodies()[1])).toBe(70);
  });

  test.each([
    ['a:claude-haiku-4-5', 50_000, 'input length and `max_tokens` exceed context limit: 150000 + 64000 > 200000'],
    ['a:m', 8192, 'max_tokens: 32000 > 8192, which is the maximum allowed number of output tokens for m'],
    ['a:m', 8192, 'max_tokens is too large'],
    ['q:m', 4000, '`max_completion_tokens` must be less than or equal to `4000`'],
    ['together:m', 3097, '`inputs` tokens + `max_new_tokens` must be <= 4097. Given: 1000 `inputs` tokens and 8192'],
    ['q:m', 7000, 'maximum context length is 8000 tokens. However, you requested 9192 tokens (1000 in the messages,'],
  ])('of %s is lowered to %i after "%s"', async (model, most, message) => {
    const { ask, bodies } = await start(({ body }) => (capOf(body) > most ? refusing(message) : undefined));
    expect(await ask(model)).toMatchObject({ status: 'ok', notes: [expect.stringContaining('lowered')] });
    expect(bodies()).toHaveLength(2);
    expect(capOf(bodies()[1])).toBeGreaterThan(most - 100);
  });

  test("that one long prompt left room for doesn't limit the next answer", async () => {
    const replies = [refusing('input length and `max_tokens` exceed context limit: 199000 + 64000 > 200000')];
    const { ask, bodies } = await start(() => replies.shift());
    await ask('a:claude-haiku-4-5');
    await ask('a:claude-haiku-4-5');
    expect(bodies().map(capOf)).toEqual([64_000, 984, 64_000]);
  });

  test("of the user's is never left out", async () => {
    const { ask, bodies } = await start(refuseIf(/max_\w*tokens/, refusing('Unknown parameter: max_tokens')));
    expect((await ask('gw:m', { maxTokens: 50 })).error.kind).toBe('bad_request');
    expect(new Set(bodies().map(capOf))).toEqual(new Set([50]));
  });

  const freeTier = (input) => (request) => {
    const requested = input + capOf(request.body);
    const message = `Request too large for model \`m\` on tokens per minute (TPM): Limit 8000, Requested ${requested}`;
    return requested > 8000 ? refusing(message, 413, { type: 'tokens', code: 'rate_limit_exceeded' }) : undefined;
  };

  test("fits the tokens a minute of Groq's free tier, and the next call's fits at once", async () => {
    const { ask, bodies } = await start(freeTier(10));
    expect([(await ask('q:openai/gpt-oss-20b')).status, (await ask('q:openai/gpt-oss-20b')).status]).toEqual([
      'ok',
      'ok',
    ]);
    expect(bodies().map((body) => Math.round(capOf(body) / 1000))).toEqual([33, 8, 8]);
  });

  test("can't help a prompt beyond Groq's tokens a minute, which is a rate limit that no wait mends", async () => {
    const { ask, bodies } = await start(freeTier(9000));
    expect([(await ask('q:m')).error.kind, bodies().length]).toEqual(['rate_limit', 1]);
  });
});

describe('a native schema', () => {
  const native = /response_format|responseJsonSchema|"format"/;
  const failed = refusing('Failed to generate JSON. Please adjust your prompt.', 400, { code: 'json_validate_failed' });
  test.each([
    ['g:m', refusing('The specified schema produces a constraint that has too many states for serving.')],
    ['a:m', refusing('Schemas contains too many optional parameters (30)')],
    ['l:m', refusing('invalid JSON schema in format: not supported', 500)],
    ['q:m', failed],
  ])('that %s refuses or fails moves into the prompt, and the answer is repaired', async (model, refusal) => {
    const answers = ['{"n":"one"}', '{"n":1}'];
    const { ask, bodies } = await start(({ body }) => (native.test(JSON.stringify(body)) ? refusal : answers.shift()));
    expect(await ask(model, { schema: SCHEMA })).toMatchObject({ data: { n: 1 } });
    expect(JSON.stringify(bodies().at(-1))).toContain('must fit this JSON Schema');
    expect(bodies()).toHaveLength(3);
  });
});

test('a model whose server ignores the schema is shown it in the repair', async () => {
  const { ask } = await start(({ prompt }) => (prompt.includes('"required":["n"]') ? '{"n":1}' : 'One'));
  expect(await ask('gw:m', { schema: SCHEMA })).toMatchObject({ data: { n: 1 } });
});

test.each([
  [4096, 10_000, 1],
  [4098, 10_000, 1],
  [4096, 4000, 0],
  [9999, 10_000, 0],
])('%i input tokens for %i words give %i notes of a cut prompt', async (input, words, count) => {
  const { ask } = await start(() => ({ text: 'Hi', usage: { input } }));
  const { notes } = await ask('gw:m', { text: 'word '.repeat(words) });
  expect(notes.filter((note) => note.includes('cut the prompt'))).toHaveLength(count);
});

describe('an effort', () => {
  const listing = "'none' is not supported. Supported values are: 'low', 'medium', and 'high' for reasoning.effort.";
  test.each([
    ['g:gemini-3.8-flash:minimal', 'MINIMAL', 'Thinking level MINIMAL is not supported for this model.', '"LOW"'],
    ['g:gemini-3.8-flash:none', 'MINIMAL', 'Thinking level MINIMAL is not supported for this model.', '"LOW"'],
    ['o:m:none', 'none', listing, '"low"'],
    ['q:m:none', 'none', '`reasoning_effort` must be one of `low`, `medium`, or `high`', '"low"'],
    ['a:claude-opus-5:max', 'max', "This model does not support effort level 'max'.", '"xhigh"'],
    ['gw:m:xhigh', 'xhigh', 'Invalid reasoning effort: xhigh', '"high"'],
  ])('that %s refuses becomes the next one', async (model, refused, message, next) => {
    const { ask, bodies } = await start(refuseIf(new RegExp(`"${refused}"`), refusing(message)));
    expect(await ask(model)).toMatchObject({ status: 'ok', notes: [expect.stringContaining('so it got effort')] });
    expect(bodies().map((body) => JSON.stringify(body).includes(next))).toEqual([false, true]);
  });

  test('never becomes none, though a refusal lists no other', async () => {
    const refusal = refusing('`reasoning_effort` must be one of `none` or `default`');
    const { ask, bodies } = await start(refuseIf(/"high"/, refusal));
    await ask('q:m:high');
    expect(bodies().map((body) => body.reasoning_effort)).toEqual(['high', undefined]);
  });
});

describe('the Responses API', () => {
  const atResponses = (refusal) => (request) => (request.path.endsWith('/responses') ? refusal : undefined);
  test.each([
    ['o:m', { status: 404, body: { detail: 'Not Found' } }],
    ['o:m', { status: 405, body: 'Method Not Allowed' }],
    ['o:m', refusing('Not implemented', 501)],
    ['o:m', refusing('not implemented', 500, { code: 'convert_request_failed' })],
    ['o:m', refusing("The model 'm' is not supported with the Responses API.", 400, { code: 'model_not_found' })],
    ['azure:m', refusing('The requested operation is unsupported.')],
  ])('gives way to Chat Completions for %s after %j', async (model, refusal) => {
    const { ask, routes, bodies } = await start(atResponses(refusal));
    const { notes } = await ask(model, { system: 'Be brief', maxTokens: 5 });
    expect(notes).toEqual([expect.stringContaining('Chat Completions was used')]);
    expect(bodies()[1]).toMatchObject({ messages: [{ content: 'Be brief' }, {}], max_completion_tokens: 5 });
    await ask(model);
    expect(routes()).toEqual(['responses', 'chat', 'chat']);
  });

  test('comes back after a stray 404, for other models and for one that has no other API', async () => {
    const replies = [{ status: 404, body: 'Not found' }];
    const { ask, routes } = await start(() => replies.shift());
    await ask('o:m');
    await ask('o:other');
    replies.push(refusing('This model is only supported in v1/responses and not in v1/chat/completions.', 404));
    await ask('o:m');
    await ask('o:m');
    expect(routes()).toEqual(['responses', 'chat', 'responses', 'chat', 'responses', 'responses']);
  });

  test('is tried again when an address had neither API, which is named as wrong', async () => {
    const { ask, routes, loopback } = await start(() => ({ status: 404, body: 'Not found' }));
    expect((await ask('o:m')).error.message).toContain(`Check that ${loopback.env.OPENAI_BASE_URL} is the API's`);
    loopback.reply = undefined;
    await ask('o:m');
    expect(routes()).toEqual(['responses', 'chat', 'responses']);
  });

  test.each([
    ['azure:m', {}, 'responses'],
    ['o:gpt-4o-search-preview', {}, 'chat'],
    ['o:gpt-5-search-api', {}, 'chat'],
    ['o:o3-deep-research', {}, 'responses'],
  ])('or Chat is chosen for %s with %j: %s', async (model, settings, route) => {
    const { ask, routes } = await start(undefined);
    expect([(await ask(model, settings)).status, routes()]).toEqual(['ok', [route]]);
  });
});

test.each([
  ['o:m', 'blocked', refusing('Your prompt was flagged as potentially violating our usage policy.', 500)],
  ['a:m', 'blocked', refusing('Output blocked by content filtering policy', 500)],
  ['a:m', 'server', { ...refusing('Oh', 500), headers: { 'x-should-retry': 'false' } }],
  ['gw:m', 'context_overflow', refusing('Context size has been exceeded.', 500, { type: 'server_error' })],
  ['a:m', 'context_overflow', refusing('input length and `max_tokens` exceed context limit: 201000 + 32000 > 200000')],
  ['gw:m', 'bad_request', refusing("Unknown parameter: 'store'")],
  ['o:m', 'bad_request', refusing('The request must include a name, and the upstream store said no')],
  ['gw:m', 'auth', refusing('Bad key for this stream', 401)],
  ['o:m', 'auth', refusing('No', 401)],
])('%s fails as %s after one attempt at %j', async (model, kind, refusal) => {
  const { ask, bodies } = await start(() => refusal);
  expect([(await ask(model)).error.kind, bodies().length]).toEqual([kind, 1]);
});
