import { describe, expect, vi } from 'vitest';
import * as z from 'zod';
import { tool } from '../../../src/index.js';
import { comparable, questionOf } from '../../atoms/llm-providers/recorded-requests.js';
import { contentOf, PROTOCOLS, recordedTest, recording, recordingsOf } from '../../atoms/llm-providers/recordings.js';
import { addRealModels, realModelTest, SMOL } from '../../support/real-models.js';
import { inTurn, setupClient } from './support.js';

vi.setConfig({ testTimeout: 300_000 });

describe.each(PROTOCOLS)('the recorded tool loop of %s', (protocol) => {
  recordedTest('replays, and the second request carries the ids, signatures and reasoning', async () => {
    const name = recordingsOf(protocol).find((each) => each.endsWith('.tool-call'));
    const [first, second] = [name, name.replace('-call', '-result')].map((each) => recording(protocol, each));
    const { client, loopback } = await setupClient({
      responsesApi: protocol !== 'openai-chat',
      models: { anthropic: JSON.parse(recording('anthropic', 'models').reply.body).data },
      reply: inTurn(first.reply, second.reply),
    });
    const { model, system, messages, tools, toolChoice } = questionOf(name, first);
    const root = tool({
      name: tools[0].name,
      description: tools[0].description,
      input: z.object({ number: z.number() }),
      execute: ({ number }) => Math.sqrt(number).toFixed(2),
    });
    const prompt = messages[0].parts[0].text;
    const ask = client.llmFunction({
      model: `${protocol.replace(/-.*/, '')}:${model}`,
      system,
      prompt,
      tools: [root],
      toolChoice,
    });
    expect(await ask()).toBe(contentOf(protocol, second.reply.body).text);

    const turnsOf = (body) => comparable(body.messages ?? body.contents ?? body.input);
    const expected = turnsOf(second.body);
    // That recorder points at a stored response, whose call we send again; and Ollama's left the thinking out.
    if (protocol === 'openai-responses') {
      expected.unshift(
        turnsOf(first.body)[0],
        expect.objectContaining({ type: 'function_call', call_id: expected[0].call_id }),
      );
    }
    // We also ask Anthropic to cache the loop so far.
    if (protocol === 'anthropic') expected.at(-1).content.at(-1).cache_control = { type: 'ephemeral' };
    if (protocol === 'ollama') expected[1].thinking = contentOf(protocol, first.reply.body).reasoning;
    expect(turnsOf(loopback.generations[1].body)).toEqual(expected);
  });
});

realModelTest('a real local model calls a tool and gives a typed result', async () => {
  const sandbox = await setupClient();
  addRealModels(sandbox);
  const weather = tool({
    name: 'weather',
    description: 'The weather in a city',
    input: z.object({ city: z.string().max(20) }),
    execute: () => 'It is 23 degrees and sunny.',
  });
  const { value, steps, costUsd } = await sandbox.client
    .llmFunction({
      model: `local:${SMOL}`,
      input: z.object({ city: z.string() }),
      output: z.object({ degrees: z.int() }),
      prompt: 'What is the weather in {{city}}?',
      tools: [weather],
      toolChoice: 'required',
      temperature: 0,
      maxTokens: 60,
    })
    .run({ city: 'Paris' });
  expect(steps[0].toolCalls).toMatchObject([{ name: 'weather', input: { city: 'Paris' } }]);
  expect([value, costUsd]).toEqual([{ degrees: 23 }, 0]);
});
