import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { thisProcess } from '../../../src/atoms/shared/processes.js';
import { createSqliteStore } from '../../../src/atoms/store/sqlite-store.js';
import { createClient } from '../../../src/index.js';
import { serve } from '../../atoms/llm-providers/support.js';
import { closing } from '../../atoms/store/stores.js';
import { createSandbox } from '../../support/sandbox.js';

/** The loopback's usual five output tokens cost $0.10 on `o:dime`. On `o:reader`, 1,000 input tokens cost $0.01. */
export const BUDGET_ENV = {
  JUST_PROMPT_DAILY_BUDGET: '0.25',
  JUST_PROMPT_PRICES: 'o:dime=0/20000,o:reader=10/0,o:both=1000/1000',
  JUST_PROMPT_LOG_LEVEL: 'error',
};

/** The log that a sandbox has by default. */
export const sqliteLog = { env: {}, open: ({ stateDir }) => closing(createSqliteStore(join(stateDir, 'runs.db'))) };

/** A sandbox with a budget of $0.25. `connect` makes a client, whose `ask` gives the slot of one call. */
export async function setupBudget(env = {}, reply?) {
  const loopback = await serve({ reply });
  const sandbox = createSandbox({ ...loopback.env, ...BUDGET_ENV, ...env });
  function connect(options = {}) {
    const client = createClient({ env: sandbox.env, cwd: sandbox.cwd, ...options });
    onTestFinished(() => client.close());
    const ask = async (request = {}) =>
      (await client.prompt({ text: 'Hello', models: ['o:dime'], maxTokens: 16, ...request })).results[0];
    return { client, ask };
  }
  return { loopback, sandbox, connect };
}

/** A reservation as another process would make it. If that process dies, the call counts as $0.02. */
export function reservationOf({ maxCostUsd = 1, holder = thisProcess(), time = Date.now() } = {}) {
  const estimate = { time, model: 'openai:dime', inputTokens: 10, outputTokens: 1, costUsd: 0.02 };
  return { id: randomUUID(), maxCostUsd, holder, estimate };
}

/** The cost and the number of all calls in a store. */
export async function spentIn(store) {
  const totals = await store.spend({ sinceDay: '' });
  const sum = (field) => Number(totals.reduce((all, total) => all + total[field], 0).toFixed(9));
  return { calls: sum('calls'), costUsd: sum('costUsd') };
}
