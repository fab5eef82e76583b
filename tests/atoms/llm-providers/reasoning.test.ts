import { expect, test } from 'vitest';
import { ask } from '../../support/connection.js';
import { atom, WEATHER } from './support.js';

const FIELDS = ['reasoning', 'reasoning_effort', 'thinking', 'output_config', 'think'];
const suffix = (value) => (typeof value === 'number' ? { budget: value } : { effort: value });
const adaptive = (effort) => ({ thinking: { type: 'adaptive', display: 'summarized' }, output_config: { effort } });
const budget = (tokens) => ({ thinking: { type: 'enabled', budget_tokens: tokens } });
const thoughts = (config) => ({ includeThoughts: true, ...config });
const OFF = { thinking: { type: 'disabled' } };
const [SAME, NOTED] = [0, 1];

/** What a request says about reasoning. */
function reasoningIn(body) {
  const own = Object.entries(body).filter(([field]) => FIELDS.includes(field));
  return body.generationConfig?.thinkingConfig ?? Object.fromEntries(own);
}

test.each([
  ['openai', 'gpt-5.6-luna', 'xhigh', { reasoning: { effort: 'xhigh' } }, SAME],
  ['openai', 'gpt-5.6-luna', 4096, { reasoning: { effort: 'medium' } }, NOTED],
  ['openai', 'gpt-5.6-luna', 0, { reasoning: { effort: 'none' } }, SAME],
  ['anthropic', 'claude-opus-5', 'max', adaptive('max'), SAME],
  ['anthropic', 'claude-opus-5', 'minimal', adaptive('low'), NOTED],
  ['anthropic', 'claude-opus-5', 4096, adaptive('medium'), NOTED],
  ['anthropic', 'claude-opus-5', 'none', OFF, SAME],
  ['anthropic', 'claude-sonnet-9-unlisted', 'high', adaptive('high'), SAME],
  ['anthropic', 'claude-haiku-4-5', 4096, budget(4096), SAME],
  ['anthropic', 'claude-haiku-4-5', 500, budget(1024), NOTED],
  ['anthropic', 'claude-haiku-4-5', 'high', budget(16_384), NOTED],
  ['anthropic', 'claude-haiku-4-5', 'max', budget(62_976), NOTED],
  ['gemini', 'gemini-3.5-flash', 'low', thoughts({ thinkingLevel: 'LOW' }), SAME],
  ['gemini', 'gemini-3.5-flash', 2048, thoughts({ thinkingBudget: 2048 }), SAME],
  ['gemini', 'gemini-3.5-flash', 'none', thoughts({ thinkingLevel: 'MINIMAL' }), NOTED],
  ['gemini', 'gemini-pro-latest', 'minimal', thoughts({ thinkingLevel: 'LOW' }), NOTED],
  ['gemini', 'gemini-2.5-flash', 'max', thoughts({ thinkingBudget: 24_576 }), NOTED],
  ['gemini', 'gemini-2.5-flash', 'none', { thinkingBudget: 0 }, SAME],
  ['gemini', 'gemini-2.5-pro', 'none', thoughts({ thinkingBudget: 128 }), NOTED],
  ['groq', 'openai/gpt-oss-20b', 'low', { reasoning_effort: 'low' }, SAME],
  ['groq', 'openai/gpt-oss-20b', 'max', { reasoning_effort: 'high' }, NOTED],
  ['groq', 'openai/gpt-oss-20b', 1024, { reasoning_effort: 'low' }, NOTED],
  ['deepseek', 'deepseek-v4-pro', 'max', { thinking: { type: 'enabled' }, reasoning_effort: 'max' }, SAME],
  ['deepseek', 'deepseek-v4-pro', 4096, { thinking: { type: 'enabled' }, reasoning_effort: 'high' }, NOTED],
  ['deepseek', 'deepseek-v4-pro', 'none', OFF, SAME],
  ['ollama', 'gpt-oss:20b', 'high', { think: 'high' }, SAME],
  ['ollama', 'gpt-oss:20b', 4096, { think: 'medium' }, NOTED],
  ['ollama', 'gemma4:e2b', 'high', { think: true }, NOTED],
  ['ollama', 'gemma4:e2b', 'none', { think: false }, SAME],
  ['ollama', 'nomic-embed', 'high', {}, NOTED],
])('%s:%s:%s is sent as the model takes it, with a note if it changed', async (name, model, value, fields, notes) => {
  const { provider, sent } = await atom(name);
  const answer = await ask(provider, { model, reasoning: suffix(value) });
  expect(reasoningIn(sent())).toEqual(fields);
  expect(answer.notes).toHaveLength(notes);
});

test.each([
  [{ maxTokens: 4000 }, budget(2976), '2976 tokens'],
  [{ maxTokens: 1000 }, {}, 'a token cap above 1024'],
  [{ tools: [WEATHER], toolChoice: 'required' }, {}, 'a tool call is forced'],
])("Claude's budget gives way to %j", async (rest, fields, why) => {
  const { provider, sent } = await atom('anthropic');
  const { notes } = await ask(provider, { model: 'claude-haiku-4-5', reasoning: { budget: 8192 }, ...rest });
  expect([reasoningIn(sent()), notes]).toEqual([fields, [expect.stringContaining(why)]]);
});
