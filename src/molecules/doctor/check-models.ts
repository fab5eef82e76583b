import { messageOf } from '../../atoms/shared/errors.js';
import type { Context } from '../../engine/context.js';
import { closestNames } from '../../engine/router/match-names.js';
import { weakModelOf } from '../../engine/router/model-corrector.js';
import { type Candidate, planSlot, planSlots, type SlotPlan } from '../../engine/router/plan-slots.js';
import { nameOf, resolveModel } from '../../engine/router/resolve-model.js';
import type { Check } from './types.js';

/** The result of a check, without its name. */
type Finding = Omit<Check, 'name'>;

function failure(error: unknown): Finding {
  return { status: 'failed', detail: messageOf(error) };
}

/** Checks that a model is available. An unlisted model may still answer, so that is only a warning. */
async function checkCandidate(context: Context, candidate: Candidate): Promise<Finding> {
  const { provider } = candidate;
  // The provider's own check reports the cause, so it is not repeated here.
  const problem = provider && !(await provider.models().catch(() => undefined));
  if (problem) return { status: 'failed', detail: `${provider.name} ${provider.unset ? 'is not set up' : 'fails'}` };
  const target = await resolveModel(context, candidate);
  // An agent program takes more names than it lists.
  if (target.provider.declaration.agent) return { status: 'ok', detail: nameOf(target) };
  const ids = (await target.provider.models()).map(({ id }) => id);
  if (ids.includes(target.model) || ids.includes(`${target.model}:latest`))
    return { status: 'ok', detail: nameOf(target) };
  const closest = ids.length > 0 ? `; the closest are ${closestNames(target.model, ids, 3).join(', ')}` : '';
  return { status: 'warning', detail: `${nameOf(target)} is not listed${closest}` };
}

/** Checks every model in a fallback chain. The detail names the first that works, and all that don't. */
async function checkSlot(context: Context, { chain }: SlotPlan): Promise<Finding> {
  const links = await Promise.all(chain.map((candidate) => checkCandidate(context, candidate).catch(failure)));
  const first = links.find(({ status }) => status === 'ok');
  const detail = links.flatMap((link) => (link === first || link.status !== 'ok' ? link.detail : [])).join('; ');
  if (links.every(({ status }) => status === 'ok')) return { status: 'ok', detail };
  return { status: links.every(({ status }) => status === 'failed') ? 'failed' : 'warning', detail };
}

/** Checks the models that are used when a request names none, and returns one result per slot. */
export async function checkDefaultModels(context: Context): Promise<Check[]> {
  try {
    const plans = await planSlots(context, undefined);
    return await Promise.all(
      plans.map(async (plan) => {
        const { status, detail } = await checkSlot(context, plan);
        return { name: 'default', status, detail: `${plan.typed} -> ${detail}` };
      }),
    );
  } catch (error) {
    return [{ name: 'default', ...failure(error) }];
  }
}

/** Checks the model that corrects names, and its fallback if it is unavailable. */
export async function checkWeakModel(context: Context): Promise<Check> {
  const name = 'weak';
  if (!context.settings.correct) return { name, status: 'off', detail: 'names are not corrected (--no-correct)' };
  const check = (typed: string) =>
    planSlot(context, typed)
      .then((plan) => checkSlot(context, plan))
      .catch(failure);
  const typed = weakModelOf(context);
  const own = await check(typed);
  if (own.status === 'ok' || context.settings.weakModel) return { name, ...own, detail: `${typed} -> ${own.detail}` };
  if ((await check('auto')).status === 'failed') return { name, status: 'off', detail: 'no model can correct names' };
  return { name, status: 'ok', detail: `auto, in place of ${typed}` };
}
