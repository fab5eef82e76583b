import { shorten } from '../atoms/shared/utils.js';
import { requireProvider } from '../atoms/shared/validator.js';
import { abortable } from '../atoms/shared/waiting.js';
import type { Context } from '../engine/context.js';

/**
 * A provider, by its long or short name.
 *
 * @example
 * ```ts
 * const request: ListModelsRequest = { provider: 'openai', filter: 'mini' };
 * await client.listModels(request);
 * ```
 */
export interface ListModelsRequest {
  provider: string;
  /** Lists only the ids that contain this text, ignoring case. */
  filter?: string;
  signal?: AbortSignal;
}

/**
 * The ids, in the provider's order.
 *
 * @example
 * ```ts
 * const response: ListModelsResponse = await client.listModels({ provider: 'openai' });
 * console.log(response.models);
 * ```
 */
export interface ListModelsResponse {
  models: string[];
}

/** Explains why a provider's model list is empty. */
export async function whyNoModels(context: Context, { provider, filter }: Partial<ListModelsRequest>): Promise<string> {
  const problem = provider && (await requireProvider(context.providers, provider).problem());
  if (problem) return `The provider is not ready: ${problem}.`;
  return filter ? `No model's id holds "${shorten(filter, 80)}".` : 'No model is listed.';
}

/** Fetches a provider's current list of models. */
export async function listModels(context: Context, request: ListModelsRequest): Promise<ListModelsResponse> {
  const listed = await abortable(requireProvider(context.providers, request.provider).models(true), request.signal);
  const filter = request.filter?.trim().toLowerCase() ?? '';
  return { models: listed.map(({ id }) => id).filter((id) => id.toLowerCase().includes(filter)) };
}
