import type { FinishReason, LeftOut, MaskedSecret, Media, Source, ToolCall, Usage } from './data-types.js';
import type { Failure } from './errors.js';
import type { Finding } from './findings.js';
import type { RankedAdvisor } from './ranking.js';

/**
 * The outcome for one model string. Unknown values are undefined.
 *
 * @example
 * ```ts
 * const describe = (slot: SlotResult) => (slot.status === 'ok' ? slot.text : slot.error?.message);
 * const { results } = await client.prompt({ text: 'Hello', models: ['all'] });
 * console.log(results.map(describe));
 * ```
 */
export interface SlotResult {
  /** The model string as the user typed it. */
  model: string;
  /** `provider:model`, with the provider's full name. */
  resolvedModel?: string;
  /** Set on the result of a board's CEO, which comes after the members' results. */
  role?: 'ceo';
  /** The letter under which a board member's answer was judged. */
  advisor?: string;
  status: 'ok' | 'error' | 'pending';
  /** The whole answer. */
  text?: string;
  /** The answer as validated JSON, if a schema was given. */
  data?: unknown;
  /** The pages that the answer cites. */
  sources?: Source[];
  /** The generated images or audio, or the images that came with a text answer. */
  media?: Media[];
  reasoning?: string;
  /** Tool calls that the model requested and that were not executed. */
  toolCalls?: ToolCall[];
  finish?: FinishReason;
  ms?: number;
  /** The total over all of the slot's requests, including name corrections, retries and repairs. */
  usage?: Usage;
  costUsd?: number;
  /** True if part of the cost is estimated, because a request ended without a full count of its tokens. */
  costEstimated?: boolean;
  notes: string[];
  error?: Failure;
  /** The text received so far from a failed or pending call. */
  partialText?: string;
  /** The models of a fallback chain that were tried first and failed. */
  failedBefore?: { model: string; error: Failure }[];
  file?: string;
}

/** The current state of a run. */
export interface RunResult {
  runId: string;
  /** For each slot, its answer, or a line saying that it failed or is pending. */
  responses: string[];
  results: SlotResult[];
  /** Notes on the run as a whole. */
  notes: string[];
  /** The secrets that were masked in what was sent, if any were. */
  masked?: MaskedSecret[];
  usage?: Usage;
  /** The sum of the known costs. `unpriced` lists the models whose cost is not included. */
  costUsd?: number;
  /** True if part of the cost is estimated. */
  costEstimated?: boolean;
  unpriced?: string[];
  /** If a schema was given, the distinct values of each top-level field and the models that gave them. */
  agreement?: Record<string, { value: unknown; models: string[] }[]>;
  /** A review's merged findings. It is absent, and never empty, if no model has answered. */
  findings?: Finding[];
  /** What a review looked at, such as "uncommitted changes, 3 files". */
  reviewed?: string;
  /** Set if a review is not whole, because a reviewer has failed or is pending. It says which. */
  incomplete?: string;
  /** What the attached folders and globs matched, but was not sent. */
  leftOut?: LeftOut[];
  /** The files written so far, if the run saves files. */
  filePaths?: string[];
  /** The CEO's answer, if the run is a board and the CEO has answered. */
  decision?: string;
  /** For a board, the model string behind each letter, since the CEO knows its members only as Advisor A, B and so on. */
  advisors?: Record<string, string>;
  /** How a board's members ranked each other's answers, best first, if `rank` was set and a ranking was valid. */
  ranking?: RankedAdvisor[];
}
