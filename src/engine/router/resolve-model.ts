import { type ProviderHandle, readyProviders, withoutAgents } from '../../atoms/llm-providers/provider-handle.js';
import type { ModelInfo } from '../../atoms/llm-providers/types.js';
import type { Reasoning } from '../../atoms/shared/data-types.js';
import { JustPromptError, messageOf } from '../../atoms/shared/errors.js';
import { splitSuffix } from '../../atoms/shared/utils.js';
import { findProvider, type NamedModel } from '../../atoms/shared/validator.js';
import { waitAtMost } from '../../atoms/shared/waiting.js';
import type { Context } from '../context.js';
import { closestNames, isOfFamily, looseMatch, modelIdentity, unambiguousMatch } from './match-names.js';
import { type Medium, pickModel, pickStrongest, supportsMedium, type Tier } from './pick-model.js';

/** A slow model list must not delay a prompt whose model name is probably correct. */
const SUFFIX_LOOKUP_TIMEOUT_MS = 3000;

/** A model that a request can be sent to. */
export interface Target {
  provider: ProviderHandle;
  model: string;
  reasoning?: Reasoning;
  /** Tells the user how a name that no provider lists was read. */
  note?: string;
}

/** A ready provider and the models that it lists. */
interface Listing {
  provider: ProviderHandle;
  models: ModelInfo[];
}

/** The chat model that `auto` and `best` last stood for at each provider. */
const lastPicks = new WeakMap<ProviderHandle, Map<string, string>>();

/** Formats a target as `provider:model`, with the provider's full name. */
export function nameOf({ provider, model }: Target): string {
  return `${provider.name}:${model}`;
}

/** Says whether a model as it was typed, or its whole provider, failed in the last minute. It sends no request. */
export function recentFailureOf({ provider, name }: NamedModel<ProviderHandle>): 'provider' | 'model' | undefined {
  if (!provider) return undefined;
  const stem = splitSuffix(name).name;
  return provider.health.recentFailure([name, lastPicks.get(provider)?.get(stem.toLowerCase()) ?? stem]);
}

/** Whether a list has a model that is really called `best`, with or without a vendor's prefix or a tag. */
export function listsBest(models: ModelInfo[]): boolean {
  return models.some(({ id }) => modelIdentity(id.replace(/:[^:]*$/, '')) === 'best');
}

/** Whether `best` may be the name of one of this provider's models, which then comes before the word's usual meaning. */
async function mayHaveBest(provider: ProviderHandle): Promise<boolean> {
  // Without a list, as for Azure's deployments, only the provider can say whether it knows the name.
  const models = provider.name === 'azure' ? [] : await provider.models().catch(() => []);
  return models.length === 0 || listsBest(models);
}

/** Leaves out the models that a self-hosted server forwards elsewhere, which are used only when named in full. */
function withoutForwarded({ provider, models }: Listing): ModelInfo[] {
  return models.filter(({ id }) => !provider.forwards(id));
}

/** Picks a provider's model of a tier from those whose `modelIdentity` is not in `taken`. */
export async function pickUntaken(provider: ProviderHandle, taken: Set<string>, medium?: Medium, tier: Tier = 'auto') {
  // Azure lists its whole catalogue, but answers only to the names of the user's deployments.
  const deployments = provider.deployment && !medium ? [{ id: provider.deployment }] : [];
  if (provider.name === 'azure') return deployments.find(({ id }) => !taken.has(modelIdentity(id)))?.id;
  const models = withoutForwarded({ provider, models: await provider.models() });
  const untaken = taken.size > 0 ? models.filter(({ id }) => !taken.has(modelIdentity(id))) : models;
  return (tier === 'best' ? pickStrongest : pickModel)(untaken, provider.declaration.selfHosted, medium);
}

/** Returns the model that `auto` and `all`, or else `best`, use for a provider. */
export async function defaultModelOf(provider: ProviderHandle, medium?: Medium, tier: Tier = 'auto'): Promise<string> {
  // An agent program picks its own default.
  if (provider.declaration.agent && tier === 'auto') return 'auto';
  const picked = await pickUntaken(provider, new Set(), medium, tier);
  if (picked && !medium) lastPicks.set(provider, (lastPicks.get(provider) ?? new Map()).set(tier, picked));
  if (picked) return picked;
  if (provider.name === 'azure') {
    const step = `write azure:YOUR-DEPLOYMENT${medium ? '' : ', or set AZURE_OPENAI_DEPLOYMENT'}`;
    throw new JustPromptError('unknown_model', `azure needs the name of one of your deployments: ${step}.`);
  }
  const forwarded = (await provider.models()).find(({ id }) => provider.forwards(id));
  const why = forwarded ? ` A cloud model such as ${forwarded.id} is used only when you name it.` : '';
  const message = `${provider.name} lists no ${tier === 'best' ? 'general' : 'everyday'} ${medium ?? 'chat'} model to pick.${why} Name one from list_models or \`just-prompt models ${provider.name}\`.`;
  throw new JustPromptError('unknown_model', message);
}

/** Returns the one provider's model that `match` finds. Several are named in an error, and never guessed between. */
function onlyMatch(typed: string, lists: Listing[], match: (list: Listing) => string | undefined): Target | undefined {
  const found = lists.flatMap((list) =>
    [match(list)].flatMap((model) => (model ? { provider: list.provider, model } : [])),
  );
  if (found.length <= 1) return found[0];
  const message = `Several providers have "${typed}": write one of ${found.map(nameOf).join(', ')}.`;
  throw new JustPromptError('invalid_input', message);
}

/** Works out which model is meant by a name such as `claude`, `sonnet`, `openai/gpt-4o-mini` or `smol`. */
async function interpret(
  context: Context,
  name: string,
  lists: Listing[],
  medium?: Medium,
): Promise<Target | undefined> {
  const [prefix = '', ...path] = name.split('/');
  const provider = findProvider(withoutAgents(context.providers), prefix);
  const model = path.join('/') || 'auto';
  if (provider && !provider.unset) {
    if (model === 'auto') return resolveModel(context, { provider, name: model }, medium);
    // Local servers name open models in this form too, so the prefix alone must not send a prompt to that vendor.
    const ids = lists.find((list) => list.provider === provider)?.models.map(({ id }) => id) ?? [];
    const listed = ids.includes(model)
      ? model
      : context.settings.correct && (unambiguousMatch(model, ids) ?? looseMatch(model, ids));
    if (listed) return { provider, model: listed };
  }
  if (!context.settings.correct) return undefined;
  /** Picks the newest model that has the name's words. */
  const newestOfFamily = (list: Listing) => {
    const family = withoutForwarded(list).filter(({ id }) => isOfFamily(name, id));
    return pickModel(family, false, medium) ?? pickModel(family, true, medium);
  };
  return (
    onlyMatch(name, lists, (list) =>
      looseMatch(
        name,
        withoutForwarded(list).map(({ id }) => id),
      ),
    ) ??
    onlyMatch(name, lists, newestOfFamily) ??
    // The provider has no key, and asking it gives the error that says which one to set.
    (provider?.unset ? resolveModel(context, { provider, name: model }, medium) : undefined)
  );
}

/** Resolves a name without a prefix to the one ready provider that lists it, or else to the model that is meant. */
async function lookUp(context: Context, name: string, medium?: Medium): Promise<Target> {
  const listErrors: string[] = [];
  const lists = await Promise.all(
    (await readyProviders(context.providers)).map(async (provider) => {
      const models = await provider.models().catch((error) => void listErrors.push(` ${messageOf(error)}`));
      return { provider, models: models ?? [] };
    }),
  );
  const whole = onlyMatch(name, lists, ({ models }) => models.find(({ id }) => id === name)?.id);
  if (whole) return whole;
  const { name: stem, reasoning } = splitSuffix(name);
  const listed = onlyMatch(name, lists, ({ models }) => {
    const ids = models.map(({ id }) => id);
    if (ids.includes(stem)) return stem;
    return context.settings.correct ? unambiguousMatch(stem, ids) : undefined;
  });
  if (listed) return { ...listed, reasoning };
  const meant = await interpret(context, stem, lists, medium);
  if (meant) return { ...meant, reasoning, note: `"${stem}" was read as ${nameOf(meant)}.` };
  const all = lists.flatMap(({ provider, models }) =>
    models.filter((each) => supportsMedium(each, medium)).map(({ id }) => `${provider.name}:${id}`),
  );
  const closest = all.length > 0 ? ` The closest are ${closestNames(stem, all).join(', ')}.` : '';
  const message = `No ready provider lists "${name}": write it as provider:model.${closest}${listErrors.join('')}`;
  throw new JustPromptError('unknown_model', message);
}

/**
 * Resolves a typed name to a target. The model list is fetched only for `auto`, `best`, a name without a prefix, or a
 * name that may end in a reasoning suffix.
 */
export async function resolveModel(
  context: Context,
  { provider, name }: NamedModel<ProviderHandle>,
  medium?: Medium,
): Promise<Target> {
  if (!provider) return lookUp(context, name, medium);
  const { name: stem, reasoning } = splitSuffix(name);
  if (stem.toLowerCase() === 'auto') return { provider, model: await defaultModelOf(provider, medium), reasoning };
  if (stem.toLowerCase() === 'best' && !(await mayHaveBest(provider))) {
    return { provider, model: await defaultModelOf(provider, medium, 'best'), reasoning };
  }
  if (!reasoning) return { provider, model: name };
  if (provider.declaration.agent) return { provider, model: stem, reasoning };
  const listed = await waitAtMost(provider.models(), SUFFIX_LOOKUP_TIMEOUT_MS).catch(() => undefined);
  const whole = listed?.some(({ id }) => id.toLowerCase() === name.toLowerCase());
  return whole ? { provider, model: name } : { provider, model: stem, reasoning };
}
