import type { FinishReason, Media, ToolCall, Usage } from './data-types.js';
import type { Failure } from './errors.js';

/**
 * What became of one model string. What is unknown is absent.
 *
 * @example
 * ```ts
 * const describe = (slot: SlotResult) => (slot.status === 'ok' ? slot.text : slot.error?.message);
 * const { results } = await client.prompt({ text: 'Hello', models: ['all'] });
 * console.log(results.map(describe));
 * ```
 */
export interface SlotResult {
  /** As typed. */
  model: string;
  /** `provider:model`, with the long prefix. */
  resolvedModel?: string;
  /** On the slot of a board's CEO, which follows the members'. */
  role?: 'ceo';
  status: 'ok' | 'error' | 'pending';
  /** The whole answer. */
  text?: string;
  /** The answer as validated JSON, under a schema. */
  data?: unknown;
  /** The images or the recording that were asked for; `text` then describes them. */
  media?: Media[];
  reasoning?: string;
  /** The calls that the model asked for, and that were not run. */
  toolCalls?: ToolCall[];
  finish?: FinishReason;
  ms?: number;
  /** Of all the slot's requests: corrections, retries and repairs too. */
  usage?: Usage;
  costUsd?: number;
  notes: string[];
  error?: Failure;
  /** What a failed or pending call has written. */
  partialText?: string;
  /** The models of a chain that were given up on. */
  failedBefore?: { model: string; error: Failure }[];
  file?: string;
}

/** A run as it stands. */
export interface RunResult {
  runId: string;
  /** Per slot, its answer, or a line that says that it failed or is pending. */
  responses: string[];
  results: SlotResult[];
  /** Notes on the run as a whole. */
  notes: string[];
  usage?: Usage;
  /** The sum of the known prices; `unpriced` names the models that it leaves out. */
  costUsd?: number;
  unpriced?: string[];
  /** Under a schema, for each top-level field: the values given, and who gave each. */
  agreement?: Record<string, { value: unknown; models: string[] }[]>;
  /** Of a run that saves files: those written so far. */
  filePaths?: string[];
  /** Of a board, once its CEO has answered. */
  decision?: string;
}
