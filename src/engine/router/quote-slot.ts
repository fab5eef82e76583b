import { JustPromptError, messageOf } from '../../atoms/shared/errors.js';
import { waitAtMost } from '../../atoms/shared/waiting.js';
import type { Context } from '../context.js';
import type { Medium } from './pick-model.js';
import type { SlotPlan } from './plan-slots.js';
import { nameOf, resolveModel } from './resolve-model.js';

const RESOLVE_TIMEOUT_MS = 10_000;

/** Finds the model that a slot would ask first. It may read providers' model lists, which is free. */
export async function quoteSlot(context: Context, plan: SlotPlan, notes = new Set<string>(), medium?: Medium) {
  const ready = plan.chain.filter(({ provider }) => !provider?.unset);
  const candidates = ready.length > 0 ? ready : [...((await plan.loadMore?.()) ?? []), ...plan.chain.slice(0, 1)];
  const note = (text?: string) => text && notes.add(`${plan.typed}: ${text}`);
  for (const text of plan.notes ?? []) note(text);
  for (const candidate of candidates) {
    try {
      const target = await waitAtMost(resolveModel(context, candidate, medium), RESOLVE_TIMEOUT_MS);
      if (!target) throw new JustPromptError('timeout', 'The list of models did not arrive in time.');
      const { provider, model } = target;
      if (medium && !provider.declaration.media?.includes(medium)) {
        throw new JustPromptError('unsupported', `${provider.name} has no ${medium} models.`);
      }
      note(candidate.note);
      note(target.note);
      // A model whose key is missing still has a price, and the note says which key to set.
      if (provider.unset) await provider.load().catch((error) => note(messageOf(error)));
      return {
        target,
        name: nameOf(target),
        isSelfHosted: provider.isSelfHosted(model),
        isMetered: provider.isMetered(model),
        quote: await context.pricer.quote(provider, model, { askProvider: true }),
      };
    } catch (error) {
      note(messageOf(error));
    }
  }
  return undefined;
}
