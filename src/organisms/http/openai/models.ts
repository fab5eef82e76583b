import { readyProviders } from '../../../atoms/llm-providers/provider-handle.js';
import { JustPromptError, messageOf } from '../../../atoms/shared/errors.js';
import { shorten } from '../../../atoms/shared/utils.js';
import { findProvider } from '../../../atoms/shared/validator.js';
import type { Context } from '../../../engine/context.js';
import type { Exchange } from '../types.js';

/** Builds an entry of OpenAI's model list. The format requires a creation time, so an unknown one is 0. */
function entry(id: string, owner: string, created = 0) {
  return { id, object: 'model', created: Math.floor(created / 1000), owned_by: owner };
}

/** Lists `auto` and the aliases that stand for a single model. */
function aliasEntries({ settings: { aliases } }: Context) {
  const single = Object.keys(aliases).filter((name) => aliases[name]?.length === 1);
  return ['auto', ...single].map((name) => entry(name, 'just-prompt'));
}

/**
 * Handles `GET /v1/models`. A provider whose list fails becomes a note, and the request fails only if all of them do.
 */
export async function allModels(exchange: Exchange): Promise<Response> {
  const { context } = exchange.var;
  const ready = await readyProviders(context.providers);
  const lists = await Promise.allSettled(
    ready.map(async (each) =>
      (await each.models()).map(({ id, created }) => entry(`${each.name}:${id}`, each.name, created)),
    ),
  );
  const errors = lists.flatMap((list) => (list.status === 'rejected' ? [list.reason] : []));
  if (errors.length > 0 && errors.length === lists.length) throw errors[0];
  const data = [...aliasEntries(context), ...lists.flatMap((list) => (list.status === 'fulfilled' ? list.value : []))];
  const notes = errors.map((error) => context.redact.message(messageOf(error)));
  return exchange.json({ object: 'list', data, just_prompt: { notes } });
}

/** Handles `GET /v1/models/{id}`. */
export async function oneModel(exchange: Exchange): Promise<Response> {
  const { context } = exchange.var;
  const id = exchange.req.param('id') ?? '';
  const [prefix = '', ...rest] = id.split(':');
  const provider = findProvider(context.providers, prefix);
  const model = (await provider?.models())?.find((each) => each.id === rest.join(':'));
  if (provider && model) return exchange.json(entry(`${provider.name}:${model.id}`, provider.name, model.created));
  const own = aliasEntries(context).find((each) => each.id === id);
  if (own) return exchange.json(own);
  throw new JustPromptError('unknown_model', `No provider lists "${shorten(id, 80)}". See /v1/models.`);
}
