import { expect, test } from 'vitest';
import { setupHttp, startHttp } from '../../support/http-server.js';
import { ALICE, asking, BOB, openAi, TOKENS } from './support.js';

const parameters = { type: 'object', properties: { city: { type: 'string' } } };
const tools = [{ type: 'function', function: { name: 'weather', description: 'Forecast', parameters } }];
const call = (city) => ({ name: 'weather', input: { city }, id: `own_${city}` });

/** The turn and its results as a client sends them back that keeps only OpenAI's own fields. */
function answered({ choices: [{ message }] }) {
  const calls = message.tool_calls.map(({ id, type, function: { name, arguments: json } }) => ({
    id,
    type,
    function: { name, arguments: JSON.stringify(JSON.parse(json), null, 1) },
  }));
  const results = calls.map(({ id }, index) => ({ role: 'tool', tool_call_id: id, content: `Result ${index}` }));
  return [{ role: 'assistant', content: null, tool_calls: calls }, ...results];
}

/** How often a text is in the provider's latest request. */
function countIn({ generations }, text) {
  return JSON.stringify(generations.at(-1).body).split(text).length - 1;
}

test.each([
  ['gemini', 'loopback-signature'],
  ['anthropic', 'loopback-signature'],
  ['openai', 'loopback-signature'],
  ['deepseek', 'A private thought'],
  ['ollama', 'A private thought'],
])("%s gets each turn's signature or reasoning back, whichever process takes the next turn", async (provider, kept) => {
  const first = await setupHttp();
  const { loopback } = first;
  const servers = [first, await startHttp(first)];
  const request = { ...asking(`${provider}:m`), tools };
  for (const [turn, cities] of [['Lyon', 'Oslo'], ['Rome'], ['Bern']].entries()) {
    loopback.reply = () => ({ reasoning: 'A private thought', toolCalls: cities.map(call) });
    const { completions } = openAi(servers[turn % 2].url).chat;
    const completion = await (turn === 1
      ? completions.create(request)
      : completions.stream(request).finalChatCompletion());
    expect(completion).toMatchObject({ choices: [{ finish_reason: 'tool_calls' }], just_prompt: { notes: [] } });
    expect([countIn(loopback, kept), countIn(loopback, 'Result 0')]).toEqual([turn, turn]);
    request.messages.push(...answered(completion));
  }
  expect(countIn(loopback, 'own_Oslo')).toBeGreaterThanOrEqual(provider === 'ollama' ? 1 : 2);
});

test.each([[[]], [['--no-history']]])(
  'a client that makes up its own ids keeps the reasoning too (%j)',
  async (args) => {
    const { url, loopback } = await setupHttp({ args });
    loopback.reply = ({ body }) => ({ reasoning: `Thought of ${body.messages[0].content}`, toolCalls: [call('Lyon')] });
    const { completions } = openAi(url).chat;
    const requests = ['one', 'other'].map((text) => ({ ...asking('d:m', text), tools }));
    for (const turn of [0, 1, 2]) {
      for (const request of requests) {
        const turns = JSON.stringify(answered(await completions.create(request)));
        const own = `Thought of ${request.messages[0].content}`;
        expect([countIn(loopback, own), countIn(loopback, 'Thought of')]).toEqual([turn, turn]);
        request.messages.push(...JSON.parse(turns.replace(/"call_\w+"/g, `"mine${turn}"`)));
      }
    }
  },
);

test("the client's own tool runner works, on a provider that wants nothing back too", async () => {
  const { url, loopback } = await setupHttp();
  loopback.reply = ({ body }) =>
    JSON.stringify(body).includes('Sun in Lyon') ? 'Sunny' : { toolCalls: [call('Lyon')] };
  const weather = { ...tools[0].function, parse: JSON.parse, function: ({ city }) => `Sun in ${city}` };
  for (const model of ['q:m', 'g:m']) {
    const runner = openAi(url).chat.completions.runTools({
      ...asking(model),
      tools: [{ type: 'function', function: weather }],
    });
    expect(await runner.finalContent()).toBe('Sunny');
  }
});

test('a model that refuses tools calls them all the same, through the prompt', async () => {
  const { url, loopback } = await setupHttp();
  loopback.reply = ({ body, prompt }) => {
    if (body.tools) return { status: 400, body: { error: { message: 'This model does not support tools' } } };
    return prompt.includes('Result 0')
      ? 'Sunny'
      : '<tool_call>{"name":"weather","arguments":{"city":"Lyon"}}</tool_call>';
  };
  const { completions } = openAi(url).chat;
  const request = { ...asking('q:m'), tools };
  const first = await completions.stream(request).finalChatCompletion();
  expect(first.choices[0]).toMatchObject({
    finish_reason: 'tool_calls',
    message: { tool_calls: [{ function: { name: 'weather', arguments: '{"city":"Lyon"}' } }] },
  });
  const second = await completions.create({ ...request, messages: [...request.messages, ...answered(first)] });
  expect(second.choices[0].message.content).toBe('Sunny');
});

test('with parallel_tool_calls off one call is given, and the model is told that the others were not run', async () => {
  const { url, loopback } = await setupHttp({ reply: () => ({ toolCalls: [call('Lyon'), call('Oslo')] }) });
  const { completions } = openAi(url).chat;
  const request = { ...asking('g:m'), tools, parallel_tool_calls: false };
  const completion = await completions.create(request);
  expect(completion.choices[0].message.tool_calls).toHaveLength(1);
  await completions.create({ ...request, messages: [...request.messages, ...answered(completion)] });
  expect(loopback.generations[1].body.contents.at(-1).parts).toMatchObject([
    { functionResponse: { id: 'own_Lyon', response: { output: 'Result 0' } } },
    { functionResponse: { id: 'own_Oslo', response: { error: expect.stringContaining('not run') } } },
  ]);
});

test("a turn that was edited, or is another name's, goes as it was sent, with a note", async () => {
  const reply = () => ({ reasoning: 'A private thought', toolCalls: [call('Lyon')] });
  const { url, loopback } = await setupHttp({ env: TOKENS, reply });
  const request = { ...asking('d:m'), tools };
  const turns = answered(await openAi(url, ALICE).chat.completions.create(request));
  const edited = JSON.parse(JSON.stringify(turns).replace('Lyon', 'Nice'));
  for (const [token, sent, city] of [
    [BOB, turns, 'Lyon'],
    [ALICE, edited, 'Nice'],
  ]) {
    const next = await openAi(url, token).chat.completions.create({
      ...request,
      messages: [...request.messages, ...sent],
    });
    expect(next.just_prompt.notes).toEqual([expect.stringContaining("without the model's signature")]);
    expect([countIn(loopback, 'A private thought'), countIn(loopback, city)]).toEqual([0, 1]);
  }
});

test("one provider's signature never reaches another", async () => {
  const { url, loopback } = await setupHttp({ reply: () => ({ toolCalls: [call('Lyon')] }) });
  const { completions } = openAi(url).chat;
  const request = { ...asking('g:m'), tools };
  const messages = [...request.messages, ...answered(await completions.create(request))];
  await completions.create({ ...request, model: 'a:m', messages });
  expect([countIn(loopback, 'loopback-signature'), countIn(loopback, 'Result 0')]).toEqual([0, 1]);
});

test("a tool call's thought signature goes back unchanged, although the client never sees it", async () => {
  const extra_content = { google: { thought_signature: 'c2lnbmVk' } };
  const signed = {
    id: 'own',
    type: 'function',
    function: { name: 'weather', arguments: '{"city":"Lyon"}' },
    extra_content,
  };
  const reply = {
    status: 200,
    body: { choices: [{ message: { tool_calls: [signed] }, finish_reason: 'tool_calls' }] },
  };
  const { url, loopback } = await setupHttp({ reply: () => reply });
  const { completions } = openAi(url).chat;
  const request = { ...asking('d:m'), tools };
  request.messages.push(...answered(await completions.create(request)));
  await completions.create(request);
  expect(loopback.generations[1].body.messages[1].tool_calls).toEqual([signed]);
});
