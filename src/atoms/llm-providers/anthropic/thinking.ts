import type { MessageCreateParams, OutputConfig } from '@anthropic-ai/sdk/resources/messages';
import type { ModelInfo } from '@anthropic-ai/sdk/resources/models';
import { forcesTool, replayOf } from '../common/conversation.js';
import { COMMON_EFFORTS, clampBudget, ignoredNote, isReasoningOff, nearestEffort } from '../common/reasoning.js';
import type { ModelRequest } from '../types.js';

const MIN_THINKING_BUDGET = 1024;
const LEVELS = [...COMMON_EFFORTS, 'xhigh', 'max'] as const;

/** The request fields that control thinking. */
type Thinking = Pick<MessageCreateParams, 'thinking'> & Pick<OutputConfig, 'effort'>;

/**
 * Returns the thinking modes that a model supports. Without model info the name decides: adaptive thinking began with
 * Claude 4.6.
 */
function capabilitiesOf(model: string, modelInfo?: ModelInfo) {
  const { thinking, effort } = modelInfo?.capabilities ?? {};
  const types = thinking?.types;
  const isAdaptiveModel = /^claude-[a-z]+-(4-[6-9]|[5-9]|\d\d)\b/.test(model);
  return {
    adaptive: types?.adaptive?.supported ?? isAdaptiveModel,
    budget: types?.enabled?.supported ?? !isAdaptiveModel,
    off: types?.disabled?.supported ?? true,
    betweenTools: types?.between_tools?.supported ?? false,
    levels: effort?.supported ? LEVELS.filter((level) => effort[level]?.supported) : LEVELS,
  };
}

/** Returns the reason why this request can't use a thinking budget, or undefined if it can. */
function whyBudgetIsUnusable(request: ModelRequest, provider: string, cap: number): string | undefined {
  if (cap <= MIN_THINKING_BUDGET) return `thinking needs a token cap above ${MIN_THINKING_BUDGET}`;
  if (forcesTool(request)) return "the model can't think when a tool call is forced";
  const [turn, last] = request.messages.slice(-2);
  const startedElsewhere = last?.role === 'tool' && turn?.role === 'assistant' && !replayOf(turn, provider);
  return startedElsewhere ? "the model can't start thinking in a tool loop that another began" : undefined;
}

/** Converts the requested reasoning to the thinking fields that this model supports, within the token cap. */
export function thinkingFor(
  request: ModelRequest,
  provider: string,
  cap: number,
  modelInfo: ModelInfo | undefined,
  notes: string[],
): Thinking {
  const { reasoning } = request;
  if (!reasoning) return {};
  const supports = capabilitiesOf(request.model, modelInfo);
  if (isReasoningOff(reasoning) && supports.off) return { thinking: { type: 'disabled' } };
  if (isReasoningOff(reasoning) && supports.betweenTools) return { thinking: { type: 'between_tools' } };
  if (supports.adaptive && !(supports.budget && 'budget' in reasoning)) {
    return {
      thinking: { type: 'adaptive', display: 'summarized' },
      effort: nearestEffort(reasoning, supports.levels, notes),
    };
  }
  const why = supports.budget ? whyBudgetIsUnusable(request, provider, cap) : "the model doesn't think";
  if (why) {
    notes.push(ignoredNote(reasoning, why));
    return {};
  }
  // Thinking counts towards the token cap, so part of the cap is reserved for the answer.
  const maxBudget = Math.max(MIN_THINKING_BUDGET, cap - MIN_THINKING_BUDGET);
  return {
    thinking: { type: 'enabled', budget_tokens: clampBudget(reasoning, MIN_THINKING_BUDGET, maxBudget, notes) },
  };
}
