import { compact } from '../atoms/shared/utils.js';
import { labelOf } from '../atoms/shared/validator.js';
import type { Context } from '../engine/context.js';

/** A provider, and whether it can answer. */
interface ProviderStatus {
  name: string;
  short?: string;
  ready: boolean;
  /** What to set or start, if the provider is not ready. */
  problem?: string;
}

/**
 * Every provider, in the order in which `auto` tries them.
 *
 * @example
 * ```ts
 * const response: ListProvidersResponse = await client.listProviders();
 * console.log(response.ready);
 * ```
 */
export interface ListProvidersResponse {
  /** Each provider's name and short name, such as `openai (o)`. */
  providers: string[];
  /** The full names of the providers that are ready. */
  ready: string[];
  statuses: ProviderStatus[];
}

/** Tells which providers are ready. Only servers on the user's own hardware are contacted. */
export async function listProviders(context: Context): Promise<ListProvidersResponse> {
  const statuses = await Promise.all(
    context.providers.map(async (provider) => {
      const problem = await provider.problem();
      const { name, short } = provider;
      return compact({ name, short, ready: !problem, problem: problem && context.redact.message(problem) });
    }),
  );
  return {
    providers: statuses.map(labelOf),
    ready: statuses.filter(({ ready }) => ready).map(({ name }) => name),
    statuses,
  };
}

/** Formats the statuses with one line per provider. */
export function formatProviders({ statuses }: ListProvidersResponse): string {
  return statuses.map((status) => `${labelOf(status)}: ${status.problem ?? 'ready'}`).join('\n');
}
