import { randomInt, randomUUID } from 'node:crypto';
import { JustPromptError, messageOf } from '../../shared/errors.js';
import type { ModelRequest, ProviderEvent } from '../types.js';
import { MARGIN_TOKENS, openContext, prefillPrompt, tokenizePrompt } from './context.js';
import type { LoadedModel } from './model-pool.js';
import { planTurn } from './plan.js';

/** Generates one turn with a loaded model, in a new context. */
export async function generate(
  loaded: LoadedModel,
  request: ModelRequest,
  signal: AbortSignal,
  emit: (event: ProviderEvent) => void,
): Promise<void> {
  const plan = planTurn(loaded, request);
  for (const text of plan.notes) emit({ type: 'note', text });
  const grammar = plan.grammar && (await compile(loaded, plan.grammar, request));
  const prompt = tokenizePrompt(loaded, plan, request);
  const context = await openContext(loaded, prompt.length, request, signal);
  try {
    const sequence = context.getSequence();
    await prefillPrompt(sequence, prompt, signal, () => emit({ type: 'activity' }));
    const chat = new loaded.module.LlamaChat({ contextSequence: sequence, chatWrapper: loaded.wrapper });
    // Stop before the context is full, or the engine would drop early turns to make room.
    const room = context.contextSize - prompt.length - MARGIN_TOKENS;
    let reasoningTokens: number | undefined;
    let hasText = false;
    const generated = await chat
      .generateResponse(plan.history, {
        signal,
        maxTokens: Math.min(room, request.maxTokens ?? room),
        contextShift: { size: 1 },
        temperature: request.temperature,
        topP: request.topP,
        // The engine's default seed is the current second, so calls that start together would get the same answer.
        seed: request.seed ?? randomInt(2 ** 31),
        customStopTriggers: request.stop,
        budgets: plan.thoughtTokens === undefined ? undefined : { thoughtTokens: plan.thoughtTokens },
        grammar,
        functions: plan.functions,
        onFunctionCallParamsChunk: () => emit({ type: 'activity' }),
        onResponseChunk({ segmentType, text, tokens }) {
          if (segmentType && tokens.length > 0) reasoningTokens = (reasoningTokens ?? 0) + tokens.length;
          // Drop the blank line that follows a thought, since it is not part of the answer.
          const shown = segmentType || hasText ? text : text.replace(/^\n+/, '');
          if (shown === '' || plan.wrapped) return emit({ type: 'activity' });
          hasText ||= !segmentType;
          emit({ type: segmentType ? 'reasoning' : 'text', text: shown });
        },
      })
      .finally(() => {
        const usage = { inputTokens: prompt.length, outputTokens: sequence.tokenMeter.usedOutputTokens };
        emit({ type: 'usage', usage: reasoningTokens ? { ...usage, reasoningTokens } : usage });
      });

    const { text, calls } = await plan.read(generated);
    if (text) emit({ type: 'text', text });
    for (const call of calls) emit({ type: 'tool-call', call: { id: `call_${randomUUID().slice(-12)}`, ...call } });
    const raw = generated.metadata.stopReason;
    emit({ type: 'finish', reason: calls.length > 0 ? 'tool_calls' : raw === 'maxTokens' ? 'length' : 'stop', raw });
  } finally {
    await context.dispose();
  }
}

/**
 * Compiles a grammar. A failure is reported as a refused setting, so that the router can put the schema or tools in the
 * prompt instead.
 */
function compile({ llama }: LoadedModel, grammar: string, request: ModelRequest): Promise<unknown> {
  return llama.createGrammar({ grammar }).catch((cause) => {
    throw new JustPromptError('bad_request', `the schema makes no grammar (${messageOf(cause)}): simplify it`, {
      refused: request.schema ? 'schema' : 'tools',
      cause,
    });
  });
}
