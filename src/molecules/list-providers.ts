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
  /** True for a subscription's program, which `auto`, `all` and `best` never use. */
  agent?: boolean;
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

/** Tells which providers are ready. Only the user's own servers and installed agent programs are asked. */
export async function listProviders(context: Context): Promise<ListProvidersResponse> {
  const statuses = await Promise.all(
    context.providers.map(async (provider) => {
      const problem = await provider.problem();
      const { name, short, declaration } = provider;
      return compact({
        name,
        short,
        ready: !problem,
        problem: problem && context.redact.message(problem),
        agent: declaration.agent,
      });
    }),
  );
  return {
    providers: statuses.map(labelOf),
    ready: statuses.filter(({ ready }) => ready).map(({ name }) => name),
    statuses,
  };
}

/** Says that a provider is ready, or what it lacks. */
export function describeStatus({ problem, agent }: ProviderStatus): string {
  return problem ?? (agent ? 'ready (installed and signed in; used only when named)' : 'ready');
}

/** Formats the statuses with one line per provider. */
export function formatProviders({ statuses }: ListProvidersResponse): string {
  return statuses.map((status) => `${labelOf(status)}: ${describeStatus(status)}`).join('\n');
}
