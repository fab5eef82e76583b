import { zodResponseFormat } from 'openai/helpers/zod';
import { expect } from 'vitest';
import * as z from 'zod';
import { startHttp } from '../../support/http-server.js';
import { addRealModels, realModelTest, SMOL } from '../../support/real-models.js';
import { setupSandbox } from '../../support/setup.js';
import { asking, openAi } from './support.js';

realModelTest('a real local model answers through it, streamed and under a schema', { timeout: 300_000 }, async () => {
  const sandbox = await setupSandbox();
  addRealModels(sandbox);
  const { completions } = openAi((await startHttp(sandbox)).url).chat;
  const request = { ...asking(`local:${SMOL}`, 'What is the capital of France?'), temperature: 0, max_tokens: 40 };
  const streamed = await completions
    .stream({ ...request, stream_options: { include_usage: true } })
    .finalChatCompletion();
  expect(streamed.choices[0].message.content).toContain('Paris');
  expect(streamed.usage.completion_tokens).toBeGreaterThan(0);
  const response_format = zodResponseFormat(z.object({ city: z.enum(['Rome', 'Paris']) }), 'capital');
  expect((await completions.parse({ ...request, response_format })).choices[0].message.parsed).toHaveProperty('city');
  expect(sandbox.loopback.generations).toEqual([]);
});
