import { describe, expect, onTestFinished, test } from 'vitest';
import { loadSettings } from '../../../src/atoms/settings/load.js';
import { createContext } from '../../../src/engine/context.js';
import { startClient } from '../client.js';

/** A token costs a dollar going in, and a thousand coming out, so a cost shows both counts. */
const PRICES = { JUST_PROMPT_PRICES: ['gw', 'a', 'o'].map((name) => `${name}:m=1000000/1000000000`).join() };
const withUsage = (usage) => ({
  status: 200,
  body: {
    choices: [{ message: { content: 'Hi' }, finish_reason: 'stop' }],
    usage: usage && { prompt_tokens: 1000, completion_tokens: 100, ...usage },
  },
});
const listings = ({ requests }) => requests.filter(({ path }) => path.endsWith('/models')).length;

test.each([
  [{ cost: 0.25 }, 0.25],
  [{ cost: 0 }, 0],
  [{ cost: 0.01, is_byok: true, cost_details: { upstream_inference_cost: 0.2 } }, 0.21],
  [{ cost: 0.2, is_byok: false, cost_details: { upstream_inference_cost: 0.2 } }, 0.2],
  [{ cost_in_usd_ticks: 37_756_000 }, 0.0037756],
  [{ cost: { total_cost: 0.5 } }, 0.5],
  [{ cost: -1 }, 101_000],
  [{ cost: null }, 101_000],
])('usage with %j costs %d, though the user has set a price', async (usage, cost) => {
  const { ask } = await startClient({ reply: () => withUsage(usage) }, PRICES);
  const { costUsd, costEstimated } = await ask('gw:m');
  expect([costUsd, costEstimated]).toEqual([cost, undefined]);
});

describe("a provider's list of models", () => {
  const cached = { prompt_tokens_details: { cached_tokens: 500, cache_write_tokens: 100 } };
  const perToken = { prompt: '0.000002', completion: '0.00001' };
  test.each([
    ['openrouter', { pricing: { ...perToken, input_cache_read: '0.0000002', input_cache_write: '0.000003' } }, 0.0022],
    ['openrouter', { pricing: { prompt: '0', completion: '0' } }, 0],
    ['openrouter', { pricing: { prompt: '-1', completion: '-1' } }, undefined],
    ['together', { pricing: { input: 2, output: 10, hourly: 0 } }, 0.003],
    ['together', { pricing: { input: 0, output: 0, hourly: 3 } }, undefined],
    ['xai', { prompt_text_token_price: 20_000, completion_text_token_price: 100_000 }, 0.003],
  ])('of %s with %j makes a cost of %s, and is fetched once', async (provider, fields, cost) => {
    const models = { openai: [{ id: 'new', ...fields }] };
    const { ask, loopback } = await startClient({ models, reply: () => withUsage(cached) });
    await ask(`${provider}:new`);
    expect((await ask(`${provider}:new`)).costUsd).toBe(cost);
    expect(listings(loopback)).toBe(1);
  });

  test('is not fetched for a price that is known, and once held beats only the bundled one', async () => {
    const models = { openai: ['openai/gpt-4o-mini', 'own'].map((id) => ({ id, pricing: perToken })) };
    const env = { JUST_PROMPT_PRICES: 'openrouter:own=1/1' };
    const { ask, loopback } = await startClient({ models, reply: () => withUsage({}) }, env);
    const costs = async () => [
      (await ask('openrouter:openai/gpt-4o-mini')).costUsd,
      (await ask('openrouter:own')).costUsd,
    ];
    expect(await costs()).toEqual([0.00021, 0.0011]);
    expect(listings(loopback)).toBe(0);
    await ask('openrouter:unlisted');
    expect(await costs()).toEqual([0.003, 0.0011]);
  });
});

test("Anthropic's cache reads and writes are counted and priced", async () => {
  const usage = { input_tokens: 1e4, cache_read_input_tokens: 2e4, cache_creation_input_tokens: 1e4, output_tokens: 0 };
  const body = { type: 'message', content: [{ type: 'text', text: 'Hi' }], stop_reason: 'end_turn', usage };
  const { ask } = await startClient({ reply: () => ({ status: 200, body }) });
  expect(await ask('a:claude-haiku-4-5')).toMatchObject({
    costUsd: 0.0245,
    usage: { inputTokens: 4e4, cachedInputTokens: 2e4, cacheWriteTokens: 1e4 },
  });
});

describe('a request without a full count', () => {
  const text = 'one two three';
  const ONCE = { ...PRICES, JUST_PROMPT_RETRIES: '0' };
  test.each([
    ['is cut', 'gw:m', { text, end: 'cut' }, 3012],
    ['is cut after its input was counted', 'a:m', { text, end: 'cut', usage: { input: 700 } }, 3700],
    ['is cut before any output', 'gw:m', { status: 200, body: '' }, 12],
    ['times out', 'o:m', { text: [], end: 'hang' }, 12],
    ['is answered without usage', 'gw:m', withUsage(undefined), 2012],
  ])('that %s is estimated, and says so', async (_, model, reply, cost) => {
    const env = { ...ONCE, ...(reply.end === 'hang' && { JUST_PROMPT_TIMEOUT: '1' }) };
    const { ask } = await startClient({ reply: () => reply }, env);
    const { results, ...run } = await ask(model);
    expect(Math.abs(run.costUsd - cost) / cost).toBeLessThan(0.4);
    expect(run.costEstimated).toBe(true);
    expect(results[0]).toMatchObject({ costUsd: run.costUsd, costEstimated: true });
    expect(results[0].notes.join()).toContain('The cost is an estimate');
  });

  test('that is cancelled counts towards the budget', async () => {
    const controller = new AbortController();
    const reply = () => {
      controller.abort();
      return { end: 'hang' };
    };
    const { ask, loopback } = await startClient(
      { reply },
      { ...ONCE, JUST_PROMPT_PRICES: 'gw:m=100/100', JUST_PROMPT_DAILY_BUDGET: '0.0001' },
    );
    await ask('gw:m', { signal: controller.signal }).catch(() => {});
    loopback.reply = () => 'Hi';
    expect((await ask('gw:m')).results[0].error?.kind).toBe('budget');
  });

  test('that is retried adds to the cost of the answer', async () => {
    const replies = [{ text: [], end: 'cut' }, 'Hi'];
    const { ask } = await startClient({ reply: () => replies.shift() }, PRICES);
    const [slot] = (await ask('gw:m')).results;
    expect(slot).toMatchObject({ status: 'ok', costEstimated: true });
    expect(slot.costUsd).toBeGreaterThan(5010);
  });

  test.each([
    [{ error: 'rate_limit' }],
    [{ error: 'context_overflow' }],
    [
      {
        status: 400,
        body: { error: { code: 'content_filter', message: 'Filtered by the content management policy' } },
      },
    ],
  ])('that is refused with %j costs nothing', async (reply) => {
    const { ask } = await startClient({ reply: () => reply }, ONCE);
    const { costUsd, unpriced, results } = await ask('gw:m');
    expect([results[0].status, costUsd, unpriced]).toEqual(['error', undefined, undefined]);
  });
});

test("a model's limits come from its provider when that is asked, and bound what a call can cost", async () => {
  const entry = { id: 'new', context_length: 9000, top_provider: { max_completion_tokens: 500 } };
  const { sandbox } = await startClient({ models: { openai: [entry] } }, { JUST_PROMPT_PRICES: 'openrouter:new=0/2' });
  const { pricer, providers, close } = createContext(await loadSettings({ env: sandbox.env, cwd: sandbox.cwd }));
  onTestFinished(close);
  const openrouter = providers.find(({ name }) => name === 'openrouter');
  expect((await pricer.quote(openrouter, 'new')).contextWindow).toBeUndefined();
  const quote = await pricer.quote(openrouter, 'new', { askProvider: true });
  expect([quote.contextWindow, quote.maxCost(10), quote.maxCost(10, 9999)]).toEqual([9000, 0.001, 0.001]);
});
