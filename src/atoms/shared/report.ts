import type { FinishReason, Usage } from './data-types.js';

/**
 * One call of a tool, and what came of it.
 *
 * @example
 * ```ts
 * const describe = (call: ToolUse) => `${call.name}: ${call.error ?? JSON.stringify(call.result)}`;
 * ```
 */
export interface ToolUse {
  id: string;
  name: string;
  /** The validated arguments; where they were not valid, the model's text. */
  input: unknown;
  /** The whole result, also where the model saw only some fields. */
  result?: unknown;
  error?: string;
  /** Absent on a call that was not run. */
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
 * What a run of an LLM function did and cost. What is unknown is absent.
 *
 * @example
 * ```ts
 * const greet = client.llmFunction({ prompt: 'Say hello.' });
 * const report: RunReport = await greet.run();
 * console.log(report.resolvedModel, report.costUsd);
 * ```
 */
export interface RunReport {
  /** Absent where the call was refused before it began. */
  runId?: string;
  /** As typed. */
  model?: string;
  /** `provider:model`, with the long prefix. */
  resolvedModel?: string;
  /** The answer as the model wrote it, or as much as it had written. */
  text?: string;
  reasoning?: string;
  finish?: FinishReason;
  /** With that of the runs nested in this one, as is `costUsd`. */
  usage?: Usage;
  costUsd?: number;
  ms?: number;
  steps: Step[];
  notes: string[];
}
