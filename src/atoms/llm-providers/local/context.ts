import { JustPromptError, messageOf } from '../../shared/errors.js';
import type { ModelRequest } from '../types.js';
import type { Context, Sequence } from './engine-types.js';
import type { LoadedModel } from './model-pool.js';
import type { TurnPlan } from './plan.js';

/** Left free in every context, for the markers that the engine adds around thoughts and calls. */
export const MARGIN_TOKENS = 32;

/** The room for an answer when no cap is given. A model's whole window could take tens of gigabytes. */
const DEFAULT_ANSWER_TOKENS = 8192;

/** Far above any real text's average, so a prompt past it is refused without seconds of tokenizing. */
const MAX_CHARACTERS_PER_TOKEN = 32;

const PREFILL_BATCH_TOKENS = 128;

/** The conversation as the model will read it; refused when the model can't hold it. */
export function tokenizePrompt({ model, wrapper }: LoadedModel, plan: TurnPlan, request: ModelRequest): number[] {
  const window = model.trainContextSize;
  /** The refusal, for a prompt of a size. */
  const overflow = (size: string) =>
    new JustPromptError(
      'context_overflow',
      `the prompt has ${size}, and ${request.model} holds ${window} tokens with its answer: shorten it, or choose a model with a larger window`,
    );
  const characters = JSON.stringify(plan.history).length;
  if (characters > window * MAX_CHARACTERS_PER_TOKEN) throw overflow(`about ${characters} characters`);
  const { contextText } = wrapper.generateContextState({
    chatHistory: plan.history,
    availableFunctions: plan.functions,
  });
  const tokens = contextText.tokenize(model.tokenizer);
  if (tokens.length + MARGIN_TOKENS >= window) throw overflow(`${tokens.length} tokens`);
  return tokens;
}

/** A context for the prompt and its answer, or for as much of the answer as the model and the memory allow. */
export function openContext(
  { model }: LoadedModel,
  promptTokens: number,
  request: ModelRequest,
  signal: AbortSignal,
): Promise<Context> {
  const used = promptTokens + MARGIN_TOKENS;
  const max = Math.min(model.trainContextSize, used + (request.maxTokens ?? DEFAULT_ANSWER_TOKENS));
  return model
    .createContext({ contextSize: { min: Math.min(max, used + 256), max }, createSignal: signal })
    .catch((cause) => {
      throw new JustPromptError(
        'limit',
        `${request.model} has no room for a prompt of ${promptTokens} tokens (${messageOf(cause)}): shorten it, free some memory, or choose a smaller model`,
        { cause },
      );
    });
}

/** Has the model read all but the end of a long prompt, in steps, since the engine can't be stopped within one. */
export async function prefillPrompt(sequence: Sequence, tokens: number[], signal: AbortSignal, onStep: () => void) {
  for (let start = 0; start + PREFILL_BATCH_TOKENS + MARGIN_TOKENS < tokens.length; start += PREFILL_BATCH_TOKENS) {
    signal.throwIfAborted();
    await sequence.evaluateWithoutGeneratingNewTokens(tokens.slice(start, start + PREFILL_BATCH_TOKENS));
    onStep();
  }
}
