import { EFFORTS, type Effort, type Reasoning } from '../../shared/data-types.js';
import { JustPromptError } from '../../shared/errors.js';
import type { ModelRequest, ProviderEvent } from '../types.js';
import { ProviderApiError } from './api-error.js';

/** The thinking tokens that each effort stands for. */
const EFFORT_BUDGETS: Record<Effort, number> = {
  none: 0,
  minimal: 1024,
  low: 2048,
  medium: 8192,
  high: 16_384,
  xhigh: 32_768,
  max: 65_536,
};

/** The efforts that every model with efforts takes. */
export const COMMON_EFFORTS = ['low', 'medium', 'high'] as const;

/** Whether a suffix asks for no thinking. */
export function isReasoningOff(reasoning: Reasoning): boolean {
  return 'effort' in reasoning ? reasoning.effort === 'none' : reasoning.budget === 0;
}

/** A suffix as an effort; a budget becomes the least common effort that covers it. */
function effortOf(reasoning: Reasoning): Effort {
  if ('effort' in reasoning) return reasoning.effort;
  return isReasoningOff(reasoning)
    ? 'none'
    : (COMMON_EFFORTS.find((effort) => reasoning.budget <= EFFORT_BUDGETS[effort]) ?? 'high');
}

/** A suffix in words. */
function describe(reasoning: Reasoning): string {
  return 'effort' in reasoning ? `effort ${reasoning.effort}` : `a thinking budget of ${reasoning.budget} tokens`;
}

/** The note for a suffix that was changed into another. */
function changedNote(requested: Reasoning, sent: Reasoning): string {
  return `The model doesn't take ${describe(requested)}, so it got ${describe(sent)}.`;
}

/** The note for a suffix that could not be sent in any form. */
export function ignoredNote(requested: Reasoning, why: string): string {
  return `Ignored ${describe(requested)}: ${why}.`;
}

/** The nearest of the efforts that a model takes (lowest first), with a note if it is not what was asked. */
export function nearestEffort<Supported extends Effort>(
  requested: Reasoning,
  supported: readonly Supported[],
  notes: string[],
): Supported {
  const wanted = EFFORTS.indexOf(effortOf(requested));
  /** How far an effort is from the wanted one. A tie goes towards `high`, and thinking is never turned off unasked. */
  const distance = (effort: Effort) => {
    const rank = EFFORTS.indexOf(effort);
    return rank === 0 && wanted > 0
      ? Infinity
      : Math.abs(rank - wanted) + Math.abs(rank - EFFORTS.indexOf('high')) / 10;
  };
  const effort = supported.reduce((best, each) => (distance(each) < distance(best) ? each : best));
  const same = 'effort' in requested ? requested.effort === effort : isReasoningOff(requested) && effort === 'none';
  if (!same) notes.push(changedNote(requested, { effort }));
  return effort;
}

/** A suffix as a budget within a model's range, with a note if it is not what was asked. */
export function clampBudget(requested: Reasoning, min: number, max: number, notes: string[]): number {
  const budget = Math.min(
    max,
    Math.max(min, 'budget' in requested ? requested.budget : EFFORT_BUDGETS[requested.effort]),
  );
  if ('budget' in requested ? requested.budget !== budget : !isReasoningOff(requested) || budget > 0)
    notes.push(changedNote(requested, { budget }));
  return budget;
}

/** The efforts that a refusal says the model takes. */
function supportedEffortsIn(error: unknown): Effort[] {
  if (!(error instanceof JustPromptError && error.refused === 'reasoning' && error.cause instanceof ProviderApiError))
    return [];
  const words = /(?:supported values|one of)\b(.*)/i.exec(error.cause.message)?.[1]?.split(/\W+/) ?? [];
  return EFFORTS.filter((effort) => words.includes(effort));
}

/** Sends a request, and once more at the nearest effort if a refusal lists them: no list of models says which they take. */
export async function* retryWithSupportedEffort(
  request: ModelRequest,
  send: (request: ModelRequest) => AsyncIterable<ProviderEvent>,
): AsyncIterable<ProviderEvent> {
  try {
    yield* send(request);
  } catch (error) {
    const supported = supportedEffortsIn(error);
    // Where `none` is the only effort listed, the model's default is nearer to any wish for thinking.
    const thinks = supported.some((effort) => effort !== 'none');
    if (!request.reasoning || !thinks || supported.includes(effortOf(request.reasoning))) throw error;
    const notes: string[] = [];
    const effort = nearestEffort(request.reasoning, supported, notes);
    for (const text of notes) yield { type: 'note', text };
    yield* send({ ...request, reasoning: { effort } });
  }
}
