import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { run } from '../../support/cli.js';
import { setupHttp } from '../../support/http-server.js';
import { PNG } from '../../support/loopback/media.js';
import { PROVIDERS } from '../../support/loopback.js';
import { NODE, ROOT } from '../../support/paths.js';
import { TOKEN } from '../../support/secrets.js';
import { ALICE, asking, BOB, openAi, TOKENS } from './support.js';

const parameters = { type: 'object', properties: { city: { type: 'string' } } };
const tools = [{ type: 'function', name: 'weather', parameters }];
const call = (city) => ({ name: 'weather', input: { city }, id: `own_${city}` });
const image = { type: 'input_image', image_url: `data:image/png;base64,${PNG}` };
const outputsFor = ({ output }, result: unknown = 'Sunny') =>
  output.flatMap(({ call_id }) => (call_id ? { type: 'function_call_output', call_id, output: result } : []));

/** How often each text is in the provider's latest request. */
const countsIn = ({ generations }, ...texts) =>
  texts.map((text) => JSON.stringify(generations.at(-1).body).split(text).length - 1);

/** Streams a response through the SDK's helper, and gives its events too. */
async function streamed(responses, request) {
  const events = [];
  const stream = responses.stream(request).on('event', (event) => events.push(event));
  const response = await stream.finalResponse();
  expect(events.map((event) => event.sequence_number)).toEqual([...events.keys()]);
  return { response, events, types: events.map(({ type }) => type.replace('response.', '')) };
}

test('every provider answers, streams, and gets its signatures back in a tool loop', async () => {
  const { url, loopback } = await setupHttp();
  const { responses } = openAi(url);
  for (const provider of PROVIDERS) {
    const model = `${provider}:m`;
    loopback.reply = () => ({ reasoning: 'A thought', text: ['Par', 'is'] });
    const whole = await responses.create({ model, instructions: 'Be brief', input: `Capital? ${TOKEN}` });
    expect(countsIn(loopback, 'Be brief', TOKEN), provider).toEqual([1, 1]);
    const { response, types } = await streamed(responses, { model, input: 'Capital?' });
    for (const each of [whole, response]) {
      expect(each).toMatchObject({
        model,
        status: 'completed',
        output_text: 'Paris',
        output: [{ type: 'reasoning', summary: [{ text: 'A thought' }] }, { type: 'message' }],
        usage: { input_tokens: 10, output_tokens: 5, total_tokens: 15 },
      });
    }
    expect(types.filter((type, index) => type !== types[index - 1])).toEqual([
      ...['created', 'in_progress', 'output_item.added', 'reasoning_summary_part.added'],
      ...['reasoning_summary_text.delta', 'reasoning_summary_text.done', 'reasoning_summary_part.done'],
      ...['output_item.done', 'output_item.added', 'content_part.added', 'output_text.delta', 'output_text.done'],
      ...['content_part.done', 'output_item.done', 'completed'],
    ]);

    const kept = ['deepseek', 'ollama'].includes(provider) ? 'A thought' : 'loopback-signature';
    const signed = (turns) => (provider === 'groq' ? 0 : turns);
    loopback.reply = () => ({ reasoning: 'A thought', text: 'Looking', toolCalls: [call('Lyon'), call('Oslo')] });
    const input = [{ role: 'user', content: 'Weather?' }];
    const first = (await streamed(responses, { model, input, tools })).response;
    loopback.reply = () => ({ reasoning: 'A thought', toolCalls: [call('Rome')] });
    const second = await responses.create({ model, tools, input: [...input, ...first.output, ...outputsFor(first)] });
    expect(countsIn(loopback, kept, 'Sunny', 'Looking'), provider).toEqual([signed(1), 2, 1]);
    const third = await responses.create({ model, tools, previous_response_id: second.id, input: outputsFor(second) });
    expect(countsIn(loopback, kept, 'Sunny', 'Weather?'), provider).toEqual([signed(2), 3, 1]);
    expect([second.just_prompt.notes, third.just_prompt.notes]).toEqual([[], []]);
  }
});

test('custom tools, namespaces and tool search are called back in their own shapes', async () => {
  const { url, loopback } = await setupHttp();
  const { responses } = openAi(url);
  const long = 'n.'.repeat(40);
  const offered = [
    { type: 'custom', name: 'patch', format: { type: 'grammar', syntax: 'lark', definition: 'start: "A"' } },
    { type: 'namespace', name: 'sky', description: 'Forecasts', tools },
    { type: 'namespace', name: long, tools },
    { type: 'tool_search', execution: 'client', parameters },
    { type: 'web_search' },
  ];
  loopback.reply = ({ body }) => ({
    reasoning: 'A thought',
    toolCalls: body.tools.map(({ name }, index) => ({ name, id: `own${index}`, input: { input: 'A\n"b"' } })),
  });
  const { response } = await streamed(responses, { model: 'a:m', input: 'Go', tools: offered });
  for (const { name } of loopback.generations[0].body.tools) expect(name).toMatch(/^[\w-]{1,64}$/);
  expect(countsIn(loopback, 'lark grammar', 'Forecasts')).toEqual([1, 1]);
  expect(response.output).toMatchObject([
    { type: 'reasoning' },
    { type: 'custom_tool_call', name: 'patch', input: 'A\n"b"' },
    { type: 'function_call', name: 'weather', namespace: 'sky' },
    { type: 'function_call', name: 'weather', namespace: long },
    { type: 'tool_search_call', execution: 'client', arguments: { input: 'A\n"b"' } },
  ]);
  expect(response.just_prompt.notes.join()).toContain('"web_search" tool was left out');

  const [patched, seen, other, { call_id }] = outputsFor(response);
  const input = [
    { role: 'user', content: 'Go' },
    ...response.output,
    { ...patched, type: 'custom_tool_call_output' },
    { ...seen, output: [image] },
    other,
    { type: 'tool_search_output', call_id, tools: [{ type: 'function', name: 'found' }] },
  ];
  await responses.create({ model: 'a:m', input, tools: offered, tool_choice: { type: 'custom', name: 'patch' } });
  const { body } = loopback.generations[1];
  expect([body.tools.at(-1).name, body.tool_choice.name]).toEqual(['found', 'patch']);
  expect(countsIn(loopback, 'loopback-signature', 'tool_result', PNG)).toEqual([1, 4, 1]);
});

test('files, schemas, effort and citations pass, and the token cap gives an incomplete response', async () => {
  const { url, loopback } = await setupHttp();
  const { responses } = openAi(url);
  const pdf = { type: 'input_file', filename: 'a.pdf', file_data: btoa('%PDF-1.4 a') };
  const text = { format: { type: 'json_schema', name: 'place', schema: { ...parameters, required: ['city'] } } };
  const replies = ['{"town":1}', '{"city":"Lyon"}'];
  loopback.reply = () => replies.shift();
  const input = [{ role: 'user', content: [image, pdf] }];
  const { events } = await streamed(responses, { model: 'o:m', input, text, reasoning: { effort: 'low' } });
  expect(events.flatMap(({ delta }) => delta ?? [])).toEqual(['{"city":"Lyon"}']);
  expect(countsIn(loopback, PNG, pdf.file_data, '"effort":"low"')).toEqual([1, 1, 1]);

  const annotations = [{ type: 'url_citation', url_citation: { url: 'https://example.com/', title: 'Page' } }];
  const choices = [{ message: { content: 'Yes', annotations }, finish_reason: 'stop' }];
  loopback.reply = () => ({ status: 200, body: { choices } });
  const { response: cited } = await streamed(responses, { model: 'd:m', input: 'Hi' });
  expect(cited.output[0].content[0].annotations).toEqual([
    { type: 'url_citation', url: 'https://example.com/', title: 'Page', start_index: 0, end_index: 3 },
  ]);
  expect(cited.usage).toBeUndefined();

  for (const [said, more] of [['Half'], [''], ['{"ci', { text }]]) {
    loopback.reply = () => ({ reasoning: 'Hm', text: said, finish: 'length' });
    const request = { model: 'a:m', input: 'Hi', max_output_tokens: 20, ...more };
    const { response, types } = await streamed(responses, request);
    expect(types.at(-1)).toBe('incomplete');
    for (const each of [response, await responses.create(request)]) {
      const incomplete_details = { reason: 'max_output_tokens' };
      expect(each).toMatchObject({ status: 'incomplete', incomplete_details, output_text: said });
    }
  }
});

test("an earlier response is continued without its instructions, and by its owner's name alone", async () => {
  const { url, loopback, cwd } = await setupHttp({ env: TOKENS, reply: () => 'Teal' });
  const { responses } = openAi(url, ALICE);
  const model = 'q:m';
  const user = { role: 'user', content: 'One' };
  const input = [{ role: 'developer', content: 'Lasting' }, user];
  const first = await responses.create({ model, instructions: 'Passing', input });
  const next = { model, previous_response_id: first.id, input: 'Two' };
  const reference = { model, input: [user, { type: 'item_reference', id: first.output[0].id }, user] };
  await responses.create({ ...next, instructions: 'New' });
  await responses.create(reference);
  expect(loopback.generations.slice(1).map(({ body }) => body.messages.map(({ content }) => content))).toEqual([
    ['New\n\nLasting', 'One', 'Teal', 'Two'],
    ['One', 'Teal', 'One'],
  ]);
  for (const request of [next, reference]) {
    await expect(openAi(url, BOB).responses.create(request)).rejects.toThrow(/^400 .* not in the run log/);
  }
  expect(loopback.generations).toHaveLength(3);

  const [, example] = /^```js\r?\n(.*?)^```/ms.exec(readFileSync(join(ROOT, 'docs/http.md'), 'utf8'));
  const source = example.replace("'openai'", JSON.stringify(import.meta.resolve('openai')));
  const env = { OPENAI_BASE_URL: `${url}/v1`, OPENAI_API_KEY: ALICE };
  const { stdout, stderr } = await run(NODE, ['--input-type=module', '-e', source], { env, cwd });
  expect(stdout, stderr).toBe('Teal\nTeal');
});

test("bad requests and failures are errors in OpenAI's shape, before a stream and during one", async () => {
  const { url, loopback, request } = await setupHttp();
  const { responses } = openAi(url);
  const part = (content) => ({ input: [{ role: 'user', content: [content] }] });
  for (const [more, param, words] of [
    [{ input: [] }, 'input', 'holds no text'],
    [{ input: [{ type: 'compaction' }] }, 'input[0].type', 'not valid'],
    [{ input: outputsFor({ output: [{ call_id: 'x' }] }) }, 'input[0].call_id', 'names no call'],
    [part({ type: 'input_file', file_id: 'file-1' }), 'input[0].content[0].file_data', 'stores and fetches no files'],
    [part({ ...image, image_url: `${loopback.url}/a.png` }), 'input[0].content[0].image_url', 'no https URL'],
    [{ tools: [{ type: 'file_search' }] }, 'tools[0].type', 'runs no tools of its own'],
    [{ tools: [{ type: 'web_search' }], tool_choice: 'required' }, 'tool_choice', 'not in "tools"'],
    [{ tools: [...tools, { type: 'custom', name: 'weather' }] }, 'tools', 'Rename one'],
    [{ previous_response_id: 'last' }, 'previous_response_id', 'no such id'],
    [{ background: true }, 'background', 'not supported'],
  ]) {
    const refused = responses.create({ model: 'a:m', input: 'Hi', stream: true, ...more });
    await expect(refused).rejects.toMatchObject({ status: 400, param, message: expect.stringContaining(words) });
  }
  expect(loopback.requests).toEqual([]);

  const json = { model: 'a:m', input: 'Hi', stream: true };
  loopback.reply = () => ({ error: 'context_overflow' });
  await expect(responses.create(json)).rejects.toMatchObject({ status: 400, code: 'context_length_exceeded' });
  loopback.reply = () => ({ text: 'Half an answer. ', end: 'cut' });
  await expect(responses.stream(json).finalResponse()).rejects.toMatchObject({ code: 'cut_stream' });
  const frames = await (await request('/v1/responses', { json })).text();
  expect(JSON.parse(frames.split('data: ').at(-1))).toMatchObject({
    type: 'response.failed',
    response: { status: 'failed', error: { code: 'cut_stream' }, output: [{ status: 'incomplete' }] },
  });
});

test('chat completions take the older functions, and answer in their shape with signatures kept', async () => {
  const { url, loopback } = await setupHttp({ reply: () => ({ toolCalls: [call('Lyon'), call('Oslo')] }) });
  const { completions } = openAi(url).chat;
  const request = {
    ...asking('g:m'),
    functions: [{ name: 'weather', parameters }],
    function_call: { name: 'weather' },
  };
  const function_call = { name: 'weather', arguments: '{"city":"Lyon"}' };
  const result = { role: 'function', name: 'weather', content: 'Sunny' };
  for (const turn of [0, 1, 2]) {
    const { choices } = await (turn ? completions.create(request) : completions.stream(request).finalChatCompletion());
    expect(choices).toMatchObject([{ finish_reason: 'function_call', message: { function_call } }]);
    expect(choices[0].message.tool_calls).toBeUndefined();
    expect(countsIn(loopback, 'loopback-signature', 'Sunny', '"ANY"')).toEqual([turn, turn, 1]);
    request.messages.push({ role: 'assistant', content: null, function_call }, result);
  }
  await completions.create({ ...request, messages: [result] });
  expect(loopback.generations.at(-1).prompt).toBe('The function weather returned:\nSunny');
  for (const [more, param] of [
    [{ function_call: { name: 'other' } }, 'function_call'],
    [{ tool_choice: 'auto' }, 'functions'],
  ]) {
    await expect(completions.create({ ...request, ...more })).rejects.toMatchObject({ status: 400, param });
  }
});
