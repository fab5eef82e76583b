import type { Quote } from '../atoms/cost/quote.js';
import type { DryRunResponse, Estimate } from '../atoms/shared/dry-run-result.js';
import { JustPromptError } from '../atoms/shared/errors.js';
import { MIN_ANSWERS_TO_RANK } from '../atoms/shared/ranking.js';
import { estimatePartTokens, estimateTokens } from '../atoms/shared/tokens.js';
import { compact } from '../atoms/shared/utils.js';
import { abortable } from '../atoms/shared/waiting.js';
import type { Budget } from './budget/budget.js';
import type { Context } from './context.js';
import { Masker } from './masking.js';
import type { Medium } from './router/pick-model.js';
import { planSlot, type SlotPlan } from './router/plan-slots.js';
import { quoteSlot } from './router/quote-slot.js';
import { DryRunStop, prepareRun, type RunRequest } from './start-run.js';

/** A CEO reads answers that don't exist yet, so their length is assumed. */
const ASSUMED_ANSWER_TOKENS = 1000;
const CEO_INSTRUCTION_TOKENS = 200;

/** The requests that one slot would send. */
interface SlotRequests {
  plan: SlotPlan;
  role?: 'ceo';
  medium?: Medium;
  /** The input tokens of each request. */
  sizes: number[];
  /** What each request holds, if the question is split. */
  descriptions?: string[];
  refused?: boolean;
}

/** Returns what each slot of a run would send, after all the checks that the real run makes. */
async function measure(context: Context, request: RunRequest) {
  const prepared = await prepareRun(context, request);
  const { plans, question, questionFor, masker } = prepared;
  const notes = [...(request.notes ?? []), ...prepared.notes, ...((await request.checkSink?.())?.notes ?? [])];
  const medium = question.media?.type;
  const measuring = plans.map(async (plan, slot): Promise<SlotRequests> => {
    // The slots share most of a thread, so its secrets are reported for the first alone.
    const asked = questionFor(slot, slot === 0 ? masker : undefined);
    const split = await request.requestsOf?.(asked, plan);
    if (!split) return { plan, medium, sizes: [estimateTokens(asked)] };
    notes.push(...split.notes.map((note) => `${plan.typed}: ${note}`));
    const sizes = split.parts.map((part) => estimateTokens(part.question));
    return { plan, sizes, descriptions: split.parts.map((part) => part.description), refused: split.refused };
  });
  const slots = await Promise.all(measuring);
  if (request.ceoModel !== undefined) {
    const answerTokens = Math.min(question.maxTokens ?? Infinity, ASSUMED_ANSWER_TOKENS);
    const asked = estimateTokens({ system: request.question.system, messages: question.messages.slice(-1) });
    const sizes = [asked + CEO_INSTRUCTION_TOKENS + plans.length * answerTokens];
    if (request.rank && plans.length >= MIN_ANSWERS_TO_RANK) {
      for (const slot of slots) slot.sizes.push(asked + CEO_INSTRUCTION_TOKENS + (plans.length - 1) * answerTokens);
      notes.push("Each member's estimate includes a second request, to rank the others' answers.");
    }
    slots.push({ plan: await planSlot(context, request.ceoModel), role: 'ceo', sizes });
    notes.push(`The CEO's estimate assumes ${answerTokens} tokens for each member's answer.`);
  }
  return { slots, notes, masked: masker.masked };
}

/** Prices each request by itself, because some models charge more for a long prompt. */
function inputCostOf(sizes: number[], quote?: Quote): number | undefined {
  const costs = sizes.flatMap((size) => quote?.inputCost(size) ?? []);
  if (!quote || costs.length < sizes.length) return undefined;
  return Math.round(costs.reduce((sum, cost) => sum + cost, 0) * 1e12) / 1e12;
}

/** Says if the daily budget would refuse a model's largest request now, or would not count the model. */
async function budgetNotes(budget: Budget, model: string, quote: Quote, sizes: number[]): Promise<string[]> {
  const inputTokens = sizes.reduce((largest, size) => Math.max(largest, size), 0);
  const inputCostUsd = quote.inputCost(inputTokens);
  const refusal = await budget.refusalOf({ model, inputTokens, inputCostUsd: inputCostUsd ?? 0 });
  if (refusal) return [`${sizes.length > 1 ? 'Its largest request' : 'This'} would be refused. ${refusal.message}`];
  return inputCostUsd === undefined ? ['It has no known price, so the daily budget would not count it.'] : [];
}

async function estimateSlot(context: Context, slot: SlotRequests, notes: Set<string>): Promise<Estimate> {
  const { plan, role, medium, sizes, descriptions = [], refused } = slot;
  const { name, quote, isMetered } = (await quoteSlot(context, plan, notes, medium)) ?? {};
  if (context.budget && name && quote && isMetered) {
    for (const note of await budgetNotes(context.budget, name, quote, sizes)) notes.add(`${plan.typed}: ${note}`);
  }
  const contextWindow = quote?.contextWindow;
  const parts = descriptions.map((description, index) => {
    const inputTokens = sizes[index] ?? 0;
    return compact({ description, inputTokens, inputCostUsd: quote?.inputCost(inputTokens) });
  });
  return compact({
    model: plan.typed,
    resolvedModel: name,
    role,
    requests: sizes.length,
    inputTokens: sizes.reduce((sum, size) => sum + size, 0),
    inputCostUsd: inputCostOf(sizes, quote),
    contextWindow,
    fits: contextWindow === undefined ? undefined : !refused && sizes.every((size) => size <= contextWindow),
    parts: parts.length > 1 ? parts : undefined,
  });
}

/** Estimates an attached file as it would be sent, with its secrets masked. */
function maskedTokens(context: Context, part: Parameters<typeof estimatePartTokens>[0]): number {
  return estimatePartTokens(
    part.type === 'text' ? { ...part, text: new Masker(context).part(part.text, 'text') } : part,
  );
}

/** Adds up the runs that a use case would start. A file that several of them attach is listed once. */
async function estimateRuns(context: Context, stop: DryRunStop, signal?: AbortSignal): Promise<DryRunResponse> {
  const notes = new Set(stop.notes);
  const files = new Map<string, number>();
  const leftOut = new Map<string, string>();
  const masked = new Map<string, DryRunResponse['masked']>();
  const slots = new Map<string, SlotRequests>();
  for await (const request of stop.requests) {
    const run = await abortable(measure(context, request), signal);
    for (const note of run.notes) notes.add(note);
    for (const { path, part } of request.attached?.files ?? []) {
      if (!files.has(path)) files.set(path, maskedTokens(context, part));
    }
    for (const { path, reason } of request.attached?.leftOut ?? []) leftOut.set(path, reason);
    for (const [place, secrets] of groupByPlace(run.masked)) masked.set(place, secrets);
    const occurrences = new Map<string, number>();
    for (const slot of run.slots) {
      const name = `${slot.role} ${slot.plan.typed}`;
      occurrences.set(name, (occurrences.get(name) ?? 0) + 1);
      const key = `${occurrences.get(name)} ${name}`;
      if (slots.has(key)) slots.get(key)?.sizes.push(...slot.sizes);
      else slots.set(key, slot);
    }
  }
  const estimates = Promise.all([...slots.values()].map((slot) => estimateSlot(context, slot, notes)));
  return {
    dryRun: true,
    files: [...files].map(([path, tokens]) => ({ path, tokens })).sort((one, other) => other.tokens - one.tokens),
    leftOut: [...leftOut].map(([path, reason]) => ({ path, reason })),
    masked: [...masked.values()].flat(),
    estimates: await abortable(estimates, signal),
    notes: [...notes].map(context.redact.message),
  };
}

/** Groups a run's secrets by line and kind, so that two on one line stay two, but many runs don't repeat them. */
function groupByPlace(secrets: DryRunResponse['masked']): Map<string, DryRunResponse['masked']> {
  const groups = new Map<string, DryRunResponse['masked']>();
  for (const secret of secrets) {
    const place = JSON.stringify(secret);
    if (!groups.get(place)?.push(secret)) groups.set(place, [secret]);
  }
  return groups;
}

/**
 * Runs any use case up to the point where it would start a run, and estimates that run instead. The use case must use
 * the context that it is given.
 */
export async function dryRun(
  context: Context,
  useCase: (context: Context) => Promise<unknown>,
  signal?: AbortSignal,
): Promise<DryRunResponse> {
  const dryContext = { ...context, dryRun: true };
  try {
    await useCase(dryContext);
  } catch (thrown) {
    if (thrown instanceof DryRunStop) return estimateRuns(dryContext, thrown, signal);
    throw thrown;
  }
  throw new JustPromptError('invalid_input', 'This call asks no model, so there is nothing to estimate.');
}

/** Converts a dry run to the snake_case form used by MCP's `structuredContent` and `--json`. */
export function dryRunToWire({ files, leftOut, masked, estimates, notes }: DryRunResponse) {
  const toWire = (estimate: Estimate) =>
    compact({
      model: estimate.model,
      resolved_model: estimate.resolvedModel,
      role: estimate.role,
      requests: estimate.requests,
      input_tokens: estimate.inputTokens,
      input_cost_usd: estimate.inputCostUsd,
      context_window: estimate.contextWindow,
      fits: estimate.fits,
      parts: estimate.parts?.map(({ description, inputTokens, inputCostUsd }) =>
        compact({ description, input_tokens: inputTokens, input_cost_usd: inputCostUsd }),
      ),
    });
  return { dry_run: true, files, left_out: leftOut, masked, estimates: estimates.map(toWire), notes };
}
