import type { LeftOut, MaskedSecret } from './data-types.js';

/** What one model would be sent. Unknown values are undefined. */
export interface Estimate {
  /** The model string as the user typed it. */
  model: string;
  /** `provider:model`. For a fallback chain, it is the first model that is ready. */
  resolvedModel?: string;
  role?: 'ceo';
  /** How many requests the figures cover. Retries and repairs can't be foreseen, and are not counted. */
  requests: number;
  inputTokens: number;
  /** The cost of the input alone, without cache discounts. */
  inputCostUsd?: number;
  contextWindow?: number;
  /** Whether every request's input is within the context window. */
  fits?: boolean;
  /** Each request, if a review's change has to be split for this model. `description` names its files. */
  parts?: { description: string; inputTokens: number; inputCostUsd?: number }[];
}

/**
 * What a call with `dryRun: true` would have sent. Token counts are estimates.
 *
 * @example
 * ```ts
 * const response: DryRunResponse = await client.prompt({ text: 'Review this', files: ['src'], dryRun: true });
 * for (const { model, inputCostUsd, fits } of response.estimates) console.log(model, inputCostUsd, fits);
 * ```
 */
export interface DryRunResponse {
  dryRun: true;
  /** The attached files, largest first. */
  files: { path: string; tokens: number }[];
  leftOut: LeftOut[];
  masked: MaskedSecret[];
  estimates: Estimate[];
  notes: string[];
}
