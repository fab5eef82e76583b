import type { ModelRequest } from '../../atoms/llm-providers/types.js';
import type { StoredBody } from '../../atoms/shared/events.js';
import { estimateTokens } from '../../atoms/shared/tokens.js';
import { abortable } from '../../atoms/shared/waiting.js';
import type { Budget } from '../budget/budget.js';
import type { Hold } from '../budget/hold.js';
import type { Context } from '../context.js';
import { nameOf, type Target } from './resolve-model.js';

/** A provider may count this many times our estimate, because its tokenizer is not known. */
const INPUT_MARGIN = 1.5;
/** Providers add instructions of their own to a request that has tools or a schema. */
const HIDDEN_PROMPT_TOKENS = 600;
/** OpenAI takes no lower cap, so a lower one is raised to this. */
const MIN_OUTPUT_CAP = 16;

type Request = Omit<ModelRequest, 'model'>;

/** The request's cap on output, if it bounds the bill. Reasoning may come on top, and a refused cap is not sent. */
function outputCap(target: Target, { maxTokens, reasoning, media, adjustments }: Request): number | undefined {
  if (!maxTokens || target.reasoning || reasoning || media || adjustments?.omit?.length) return undefined;
  return Math.max(maxTokens, MIN_OUTPUT_CAP);
}

/** Reserves the most that a request can cost. It waits while the budget has no room, and throws if it refuses. */
export async function reserveCost(
  budget: Budget,
  channel: { context: Context; signal: AbortSignal; emit(body: StoredBody): void },
  target: Target,
  question: Request,
): Promise<Hold> {
  const { context, signal } = channel;
  const model = nameOf(target);
  const quote = await abortable(context.pricer.quote(target.provider, target.model), signal);
  const inputTokens = estimateTokens(question);
  const maxInputTokens =
    Math.ceil(inputTokens * INPUT_MARGIN) + (question.tools?.length || question.schema ? HIDDEN_PROMPT_TOKENS : 0);
  const inputCostUsd = quote.inputCost(inputTokens) ?? 0;
  const maxCostUsd = quote.maxCost(maxInputTokens, outputCap(target, question)) ?? 0;
  const text = `${model} had to wait, because calls under way had reserved the rest of the daily budget.`;
  const request = { model, owner: context.owner, quote, inputTokens, inputCostUsd, maxCostUsd };
  return budget.reserve(request, signal, () => channel.emit({ type: 'note', text }));
}

/** The note for a request that was charged, but that the budget could not count. */
export function unpricedNote({ request: { model, quote } }: Hold): string {
  return quote.inputCost(1) === undefined
    ? `${model} has no known price, so the daily budget doesn't count it. Give it one in JUST_PROMPT_PRICES.`
    : `${model} did not report its usage, so the daily budget doesn't count this call.`;
}
