import { JustPromptError, messageOf } from '../../atoms/shared/errors.js';
import type { SpendTotal } from '../../atoms/store/types.js';

const MAX_MODELS_IN_MESSAGE = 3;

function dollars(usd: number): string {
  return `$${Number(usd.toPrecision(4))}`;
}

/** The error for a day whose budget is used up. It names the calls that could not be counted. */
export function budgetSpentError(spentUsd: number, budgetUsd: number, totals: SpendTotal[]): JustPromptError {
  const unpriced = totals.filter((total) => total.unpricedCalls > 0).sort((a, b) => b.unpricedCalls - a.unpricedCalls);
  const named = unpriced
    .slice(0, MAX_MODELS_IN_MESSAGE)
    .map(({ model, unpricedCalls }) => `${unpricedCalls} to ${model}`);
  // The list is kept short, because a fallback chain repeats this message for each of its models.
  const calls =
    named.join(', ') + (unpriced.length > MAX_MODELS_IN_MESSAGE ? ', and more in `just-prompt history usage`' : '');
  return new JustPromptError(
    'budget',
    `Today's spend of ${dollars(spentUsd)} has reached the daily budget of $${budgetUsd}. Raise --daily-budget, or wait for midnight UTC.${calls && ` Calls with no known price are not counted: ${calls}.`}`,
  );
}

/** The error for a request whose input alone costs more than is left. */
export function inputTooCostlyError(
  { model, inputTokens, inputCostUsd }: { model: string; inputTokens: number; inputCostUsd: number },
  leftUsd: number,
  budgetUsd: number,
): JustPromptError {
  return new JustPromptError(
    'budget',
    `Nothing was sent to ${model}: the input alone, about ${inputTokens.toLocaleString('en-US')} tokens, would cost about ${dollars(inputCostUsd)}, and ${dollars(leftUsd)} of the daily budget of $${budgetUsd} is left. Send less, choose a cheaper model, or raise --daily-budget.`,
  );
}

/** The error for a budget that can't be kept, because the log fails. */
export function logFailedError(cause: unknown): JustPromptError {
  return new JustPromptError(
    'budget',
    `Nothing was sent, because the daily budget can't be kept while the run log fails. Mend the log, use a model on your own hardware, or go without --daily-budget. ${messageOf(cause)}`,
  );
}
