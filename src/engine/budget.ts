import { JustPromptError } from '../atoms/shared/errors.js';
import { dayOf } from '../atoms/store/spend.js';
import type { Context } from './context.js';

const MAX_MODELS_IN_MESSAGE = 3;

/** Throws if today's spend has reached `--daily-budget`. It is called before each paid request. */
export async function checkBudget({ settings: { dailyBudget }, runs }: Context): Promise<void> {
  if (dailyBudget === undefined) return;
  const totals = await runs.spendSince(dayOf(Date.now()));
  const spent = Number(totals.reduce((sum, { costUsd }) => sum + costUsd, 0).toFixed(9));
  if (spent < dailyBudget) return;
  const unpriced = totals.filter((total) => total.unpricedCalls > 0).sort((a, b) => b.unpricedCalls - a.unpricedCalls);
  const named = unpriced
    .slice(0, MAX_MODELS_IN_MESSAGE)
    .map(({ model, unpricedCalls }) => `${unpricedCalls} to ${model}`);
  // The list is kept short, because a fallback chain repeats this message for each of its models.
  const calls =
    named.join(', ') + (unpriced.length > MAX_MODELS_IN_MESSAGE ? ', and more in `just-prompt history usage`' : '');
  throw new JustPromptError(
    'budget',
    `Today's spend of $${Number(spent.toPrecision(4))} has reached the daily budget of $${dailyBudget}. Raise --daily-budget, or wait for midnight UTC.${calls && ` Calls with no known price are not counted: ${calls}.`}`,
  );
}
