import { useEffect, useState } from 'preact/hooks';
import { messageOf } from '../../atoms/shared/errors.js';
import type { PageSetup } from '../http/page/types.js';
import type { Api } from './api.js';

/** A model string that can be picked. */
export interface ModelOption {
  model: string;
  /** The model's provider, or what an alias expands to. */
  hint: string;
}

/**
 * Returns the selectable model strings, and a status line for each list that hasn't loaded. Lists are fetched when
 * `wanted` becomes true.
 */
export function useModels(api: Api, { providers, aliases }: PageSetup, wanted: boolean) {
  const [lists, setLists] = useState<Record<string, { models?: string[]; error?: string }>>({});
  const ready = providers.filter((provider) => provider.ready);
  // A list that failed to load is fetched again each time the picker opens.
  useEffect(() => {
    for (const { name } of wanted ? ready.filter(({ name }) => !lists[name]?.models) : []) {
      api
        .get<{ models: string[] }>('models', { provider: name })
        .catch((error) => ({ error: messageOf(error) }))
        .then((list) => setLists((others) => ({ ...others, [name]: list })));
    }
  }, [wanted]);
  const offers: ModelOption[] = [
    { model: 'all', hint: 'a model of each ready provider' },
    { model: 'auto', hint: 'the first that answers' },
    ...('best' in aliases ? [] : [{ model: 'best', hint: 'the strongest of each ready provider' }]),
    ...Object.entries(aliases).map(([model, models]) => ({ model, hint: models.join(', ') })),
    ...ready.flatMap(({ name, short = name }) =>
      (lists[name]?.models ?? []).map((id) => ({ model: `${short}:${id}`, hint: name })),
    ),
  ];
  const missing = ready.flatMap(({ name }) =>
    lists[name]?.models ? [] : lists[name]?.error ? `No list from ${name}: ${lists[name].error}` : `Loading ${name}…`,
  );
  return { offers, missing };
}
