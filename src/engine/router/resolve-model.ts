import { type ProviderHandle, readyProviders } from '../../atoms/llm-providers/provider-handle.js';
import type { Reasoning } from '../../atoms/shared/data-types.js';
import { JustPromptError, messageOf } from '../../atoms/shared/errors.js';
import { splitSuffix } from '../../atoms/shared/utils.js';
import type { NamedModel } from '../../atoms/shared/validator.js';
import { waitAtMost } from '../../atoms/shared/waiting.js';
import type { Context } from '../context.js';
import { closestNames, unambiguousMatch } from './match-names.js';
import { type Medium, pickModel, supportsMedium } from './pick-model.js';

/** A slow model list must not delay a prompt whose model name is probably correct. */
const SUFFIX_LOOKUP_TIMEOUT_MS = 3000;

/** A model that a request can be sent to. */
export interface Target {
  provider: ProviderHandle;
  model: string;
  reasoning?: Reasoning;
}

/** Formats a target as `provider:model`, with the provider's full name. */
export function nameOf({ provider, model }: Target): string {
  return `${provider.name}:${model}`;
}

/** Returns the model that `auto` and `all` use for a provider. */
export async function defaultModelOf(provider: ProviderHandle, medium?: Medium): Promise<string> {
  const picked = pickModel(await provider.models(), provider.declaration.selfHosted, medium);
  if (picked) return picked;
  const message = `${provider.name} lists no everyday ${medium ?? 'chat'} model to pick. Name one from list_models or \`just-prompt models ${provider.name}\`.`;
  throw new JustPromptError('unknown_model', message);
}

/** Resolves a name without a prefix to the one ready provider that lists it. */
async function lookUp(context: Context, name: string, medium?: Medium): Promise<Target> {
  const listErrors: string[] = [];
  const lists = await Promise.all(
    (await readyProviders(context.providers)).map(async (provider) => {
      const models = await provider.models().catch((error) => void listErrors.push(` ${messageOf(error)}`));
      return { provider, models, ids: models?.map(({ id }) => id) ?? [] };
    }),
  );
  const { name: stem, reasoning } = splitSuffix(name);
  const matchers: ((ids: string[]) => Omit<Target, 'provider'> | undefined)[] = [
    (ids) => (ids.includes(name) ? { model: name } : undefined),
    (ids) => {
      const model = ids.includes(stem) ? stem : context.settings.correct && unambiguousMatch(stem, ids);
      return model ? { model, reasoning } : undefined;
    },
  ];
  for (const matcher of matchers) {
    const found = lists.flatMap(({ provider, ids }) =>
      [matcher(ids)].flatMap((hit) => (hit ? { provider, ...hit } : [])),
    );
    if (found.length > 1) {
      const message = `Several providers have "${name}": write one of ${found.map(nameOf).join(', ')}.`;
      throw new JustPromptError('invalid_input', message);
    }
    if (found[0]) return found[0];
  }
  const all = lists.flatMap(({ provider, models = [] }) =>
    models.filter((each) => supportsMedium(each, medium)).map(({ id }) => `${provider.name}:${id}`),
  );
  const closest = all.length > 0 ? ` The closest are ${closestNames(stem, all).join(', ')}.` : '';
  const message = `No ready provider lists "${name}": write it as provider:model.${closest}${listErrors.join('')}`;
  throw new JustPromptError('unknown_model', message);
}

/**
 * Resolves a typed name to a target. The model list is fetched only for `auto`, a name without a prefix, or a name that
 * may end in a reasoning suffix.
 */
export async function resolveModel(
  context: Context,
  { provider, name }: NamedModel<ProviderHandle>,
  medium?: Medium,
): Promise<Target> {
  if (!provider) return lookUp(context, name, medium);
  const { name: stem, reasoning } = splitSuffix(name);
  if (stem.toLowerCase() === 'auto') return { provider, model: await defaultModelOf(provider, medium), reasoning };
  if (!reasoning) return { provider, model: name };
  const listed = await waitAtMost(provider.models(), SUFFIX_LOOKUP_TIMEOUT_MS).catch(() => undefined);
  const whole = listed?.some(({ id }) => id.toLowerCase() === name.toLowerCase());
  return whole ? { provider, model: name } : { provider, model: stem, reasoning };
}
