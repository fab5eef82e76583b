import { describe, expect } from 'vitest';
import { ask } from '../../support/connection.js';
import { comparable, questionOf } from './recorded-requests.js';
import { contentOf, PROTOCOLS, recordedTest, recording, recordingsOf, replaying } from './recordings.js';

/** A protocol's recordings of one scenario, of which there is at least one. */
function scenarios(protocol, scenario) {
  const names = recordingsOf(protocol).filter((name) => name.endsWith(`.${scenario}`));
  expect(names).not.toEqual([]);
  return names.map((name) => ({ name, ...recording(protocol, name) }));
}

/** Replays one recording, and checks the text, reasoning and usage against its bytes. */
async function replay(protocol, recorded, changes = {}) {
  const { provider, loopback, sent } = await replaying(protocol, recorded.reply);
  const answer = await ask(provider, { ...questionOf(recorded.name, recorded), ...changes });
  expect(answer).toMatchObject({ error: undefined, ...contentOf(protocol, recorded.reply.body) });
  expect(loopback.generations).toHaveLength(1);
  expect(loopback.generations[0].path.endsWith(recorded.path)).toBe(true);
  // Groq gets a cap of ours where the recorded request had none.
  const ownCap = protocol === 'groq' && !recorded.body.max_completion_tokens && !recorded.body.max_tokens;
  return { answer, sent: ownCap ? { ...sent(), max_completion_tokens: undefined } : sent() };
}

/** A request without what we ask of every Chat Completions server that might not count tokens unasked. */
function asRecorded(protocol, body) {
  return comparable(protocol === 'deepseek' ? { ...body, stream_options: undefined } : body);
}

describe.each(PROTOCOLS)('recorded traffic of %s', (protocol) => {
  recordedTest('a plain answer is read whole, for the request that was recorded', async () => {
    for (const recorded of scenarios(protocol, 'text')) {
      const { answer, sent } = await replay(protocol, recorded);
      expect(answer).toMatchObject({ text: expect.stringMatching(/^(hello|hi)\b/i), finish: { reason: 'stop' } });
      expect(asRecorded(protocol, sent)).toEqual(comparable(recorded.body));
    }
  });

  recordedTest('an answer at the token cap ends with length', async () => {
    for (const recorded of scenarios(protocol, 'max-tokens')) {
      const { answer, sent } = await replay(protocol, recorded);
      expect(answer.finish.reason).toBe('length');
      expect(asRecorded(protocol, sent)).toEqual(comparable(recorded.body));
    }
  });

  if (!['groq', 'deepseek'].includes(protocol)) {
    recordedTest('a schema is sent as recorded, and its answer is the JSON', async () => {
      for (const recorded of scenarios(protocol, 'json-schema')) {
        const { answer, sent } = await replay(protocol, recorded);
        expect(JSON.parse(answer.text)).toEqual({ is_fruit: true });
        expect(comparable(sent)).toEqual(comparable(recorded.body));
      }
    });
  }

  if (protocol !== 'anthropic') {
    recordedTest('JSON mode is asked for as recorded, and its answer is the JSON', async () => {
      const format = (body) => body.response_format ?? body.format ?? body.text ?? comparable(body.generationConfig);
      for (const recorded of scenarios(protocol, 'json-mode')) {
        const { answer, sent } = await replay(protocol, recorded);
        expect(JSON.parse(answer.text)).toEqual({ is_fruit: true });
        expect(format(sent)).toEqual(format(recorded.body));
      }
    });
  }

  recordedTest("a tool loop's second request carries the recorded ids, signatures and reasoning", async () => {
    const [first] = scenarios(protocol, 'tool-call');
    const { answer, sent } = await replay(protocol, first);
    expect(asRecorded(protocol, sent)).toEqual(comparable(first.body));
    expect(answer.finish.reason).toBe('tool_calls');
    expect(answer.toolCalls.map((call) => [call.name, JSON.parse(call.arguments)])).toEqual([
      ['square_root', { number: 132413 }],
    ]);

    const second = recording(protocol, first.name.replace('tool-call', 'tool-result'));
    // A replay is stored as JSON between the steps.
    const data = answer.replay && JSON.parse(JSON.stringify(answer.replay));
    const { text, toolCalls } = answer;
    const messages = [
      ...questionOf(first.name, first).messages,
      { role: 'assistant', text, toolCalls, replay: data && { provider: protocol.replace(/-.*/, ''), data } },
      { role: 'tool', results: [{ id: toolCalls[0].id, name: 'square_root', content: '363.89' }] },
    ];
    const toolChoice = protocol === 'ollama' ? undefined : 'none';
    const next = await replay(protocol, { ...first, reply: second.reply }, { messages, toolChoice });
    expect(next.answer).toMatchObject({ text: expect.stringContaining('363.89'), finish: { reason: 'stop' } });

    const expected = comparable(second.body);
    if (protocol === 'openai-responses') {
      // The recorder points at a stored response. Nothing of ours is stored, so its items go back instead.
      const [{ call_id }] = expected.input;
      const call = expect.objectContaining({ type: 'function_call', call_id, arguments: '{"number":132413}' });
      expected.input.unshift(comparable(first.body).input[0], call);
      expected.previous_response_id = undefined;
    }
    // Ollama's docs ask for the thinking back, which the recorder left out.
    if (protocol === 'ollama') expected.messages[1].thinking = answer.reasoning;
    expect(asRecorded(protocol, next.sent)).toEqual(expected);
  });
});

recordedTest('a tool loop that left no replay is rebuilt as Claude took it', async () => {
  const recorded = { name: 'tool-result', ...recording('anthropic', 'claude-opus-5.tool-result') };
  const { id, name, input } = recorded.body.messages[1].content[0];
  const { answer, sent } = await replay('anthropic', recorded, {
    messages: [
      ...questionOf('tool-result', recorded).messages,
      { role: 'assistant', text: '', toolCalls: [{ id, name, arguments: JSON.stringify(input) }] },
      { role: 'tool', results: [{ id, name, content: '363.89' }] },
    ],
  });
  expect(answer.text).toContain('363.89');
  expect(comparable(sent)).toEqual(comparable(recorded.body));
});

recordedTest("Gemini's block and its empty answer at the cap each keep their cause and usage", async () => {
  const answerTo = async (name) => {
    const { provider } = await replaying('gemini', recording('gemini', `unstreamed.${name}`).reply);
    return ask(provider);
  };
  expect(await answerTo('safety-block')).toMatchObject({
    text: '',
    finish: { reason: 'blocked', raw: 'SAFETY', detail: 'HARM_CATEGORY_HATE_SPEECH' },
  });
  expect(await answerTo('empty-at-max-tokens')).toMatchObject({
    text: '',
    finish: { reason: 'length' },
    usage: { inputTokens: 15, outputTokens: 2, reasoningTokens: 2 },
  });
});
