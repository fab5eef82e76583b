import { EFFORTS, type Effort, type Reasoning } from '../../shared/data-types.js';

/** The thinking budget in tokens that corresponds to each effort. */
const EFFORT_BUDGETS: Record<Effort, number> = {
  none: 0,
  minimal: 1024,
  low: 2048,
  medium: 8192,
  high: 16_384,
  xhigh: 32_768,
  max: 65_536,
};

/** The efforts that all models with an effort setting accept. */
export const COMMON_EFFORTS = ['low', 'medium', 'high'] as const;

/** Whether the reasoning setting turns thinking off. */
export function isReasoningOff(reasoning: Reasoning): boolean {
  return 'effort' in reasoning ? reasoning.effort === 'none' : reasoning.budget === 0;
}

/** Converts a reasoning setting to an effort. A budget becomes the lowest of `COMMON_EFFORTS` that covers it. */
function effortOf(reasoning: Reasoning): Effort {
  if ('effort' in reasoning) return reasoning.effort;
  return isReasoningOff(reasoning)
    ? 'none'
    : (COMMON_EFFORTS.find((effort) => reasoning.budget <= EFFORT_BUDGETS[effort]) ?? 'high');
}

function describe(reasoning: Reasoning): string {
  return 'effort' in reasoning ? `effort ${reasoning.effort}` : `a thinking budget of ${reasoning.budget} tokens`;
}

function changedNote(requested: Reasoning, sent: Reasoning): string {
  return `The model doesn't take ${describe(requested)}, so it got ${describe(sent)}.`;
}

/** Returns the note for a reasoning setting that could not be sent at all. */
export function ignoredNote(requested: Reasoning, why: string): string {
  return `Ignored ${describe(requested)}: ${why}.`;
}

/**
 * Picks the supported effort that is closest to the requested one, and adds a note if they differ. `supported` is
 * ordered lowest first.
 */
export function nearestEffort<Supported extends Effort>(
  requested: Reasoning,
  supported: readonly Supported[],
  notes: string[],
): Supported {
  const wanted = EFFORTS.indexOf(effortOf(requested));
  /** A tie is resolved towards `high`, and `none` is never preferred unless it was requested. */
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

/** Converts a reasoning setting to a token budget within the model's range, and adds a note if that changes it. */
export function clampBudget(requested: Reasoning, min: number, max: number, notes: string[]): number {
  const budget = Math.min(
    max,
    Math.max(min, 'budget' in requested ? requested.budget : EFFORT_BUDGETS[requested.effort]),
  );
  if ('budget' in requested ? requested.budget !== budget : !isReasoningOff(requested) || budget > 0)
    notes.push(changedNote(requested, { budget }));
  return budget;
}
