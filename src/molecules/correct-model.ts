import { JustPromptError } from '../atoms/shared/errors.js';
import { splitProviderAndModel, splitSuffix } from '../atoms/shared/utils.js';
import { requireProvider } from '../atoms/shared/validator.js';
import type { Context } from '../engine/context.js';
import { type AskWeakModel, correctModelName } from '../engine/router/model-corrector.js';
import { questionOf } from '../engine/router/model-router.js';
import { defaultModelOf, listsBest } from '../engine/router/resolve-model.js';
import { startRun } from '../engine/start-run.js';

/**
 * Corrects a model string to a listed model, with the provider's full name and any suffix. That model is not called.
 */
export async function correctModel(context: Context, modelString: string): Promise<string> {
  const [prefix, typed] = splitProviderAndModel(modelString);
  const provider = requireProvider(context.providers, prefix);
  if ((await provider.models()).some(({ id }) => id === typed)) return `${provider.name}:${typed}`;
  /** The correction is a separate run, so that its cost is recorded. */
  const ask: AskWeakModel = async (model, text) => {
    const run = await startRun(context, {
      kind: 'correct_model',
      models: [model],
      question: questionOf(text),
      answer: ({ router }, question) => router.ask(question, 'correction'),
    });
    const [slot] = (await run.result()).results;
    if (slot?.error) throw new JustPromptError(slot.error.kind, slot.error.message);
    return { model: slot?.resolvedModel ?? model, text: slot?.text ?? '' };
  };
  const { name } = splitSuffix(typed);
  const isTier = name === 'auto' || (name === 'best' && !listsBest(await provider.models()));
  const corrected = await (isTier
    ? defaultModelOf(provider, undefined, name)
    : correctModelName(context, provider, name, ask));
  return `${provider.name}:${corrected}${typed.slice(name.length)}`;
}
