import type { FinishReason, MaskedSecret, Media, Source, Usage } from './data-types.js';

/**
 * One tool call and its outcome.
 *
 * @example
 * ```ts
 * const describe = (call: ToolUse) => `${call.name}: ${call.error ?? JSON.stringify(call.result)}`;
 * ```
 */
export interface ToolUse {
  id: string;
  name: string;
  /** The validated arguments, or the model's raw text if they were invalid. */
  input: unknown;
  /** The full result, even if the model was shown only some of its fields. */
  result?: unknown;
  error?: string;
  /** The duration, which is undefined if the call was not executed. */
  ms?: number;
}

/**
 * One reply of the model, and the tools that it called.
 *
 * @example
 * ```ts
 * const toolsUsed = (steps: Step[]) => steps.flatMap((step) => step.toolCalls.map((call) => call.name));
 * ```
 */
export interface Step {
  text: string;
  toolCalls: ToolUse[];
}

/**
 * What one run of an LLM function did and what it cost. Unknown values are undefined.
 *
 * @example
 * ```ts
 * const greet = client.llmFunction({ prompt: 'Say hello.' });
 * const report: RunReport = await greet.run();
 * console.log(report.resolvedModel, report.costUsd);
 * ```
 */
export interface RunReport {
  /** Undefined if the call was rejected before the run started. */
  runId?: string;
  /** The model string as the user typed it. */
  model?: string;
  /** `provider:model`, with the provider's full name. */
  resolvedModel?: string;
  /** The answer as the model wrote it, which may be partial. */
  text?: string;
  /** The pages that the answer cites. */
  sources?: Source[];
  /** The images that came with the answer. */
  media?: Media[];
  reasoning?: string;
  finish?: FinishReason;
  /** Includes the usage of nested runs, as `costUsd` does. */
  usage?: Usage;
  costUsd?: number;
  ms?: number;
  steps: Step[];
  notes: string[];
  /** The secrets that were masked in what was sent, if any were. */
  masked?: MaskedSecret[];
}
