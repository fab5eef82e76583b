import { JustPromptError, messageOf } from '../../shared/errors.js';
import type { ModelRequest } from '../types.js';
import type { Context, Sequence } from './engine-types.js';
import type { LoadedModel } from './model-pool.js';
import type { TurnPlan } from './plan.js';

/** Tokens reserved in every context for the markers that the engine adds around thoughts and tool calls. */
export const MARGIN_TOKENS = 32;

/**
 * The space for an answer when no token cap is given. Allocating a model's whole window could take tens of gigabytes.
 */
const DEFAULT_ANSWER_TOKENS = 8192;

/**
 * Real text averages far fewer characters per token, so a prompt over this ratio is rejected without spending seconds
 * on tokenizing it.
 */
const MAX_CHARACTERS_PER_TOKEN = 32;

const PREFILL_BATCH_TOKENS = 128;

/** Tokenizes the conversation as the model will see it. Throws if it doesn't fit the model's context window. */
export function tokenizePrompt({ model, wrapper }: LoadedModel, plan: TurnPlan, request: ModelRequest): number[] {
  const window = model.trainContextSize;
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

/**
 * Creates a context for the prompt and its answer. The space for the answer shrinks if the model or the memory can't
 * hold it all.
 */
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

/** Evaluates all but the end of a long prompt in small batches, because the engine can't be aborted during a batch. */
export async function prefillPrompt(sequence: Sequence, tokens: number[], signal: AbortSignal, onStep: () => void) {
  for (let start = 0; start + PREFILL_BATCH_TOKENS + MARGIN_TOKENS < tokens.length; start += PREFILL_BATCH_TOKENS) {
    signal.throwIfAborted();
    await sequence.evaluateWithoutGeneratingNewTokens(tokens.slice(start, start + PREFILL_BATCH_TOKENS));
    onStep();
  }
}
