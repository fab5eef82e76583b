import type { Question } from '../../atoms/shared/data-types.js';
import type { ToolUse } from '../../atoms/shared/report.js';
import type { PromptMessage } from '../../atoms/templates/messages.js';
import type { RunHooks } from '../../engine/runs/run.js';
import type { ModelSettings } from '../../molecules/llm-function/definition.js';
import type { MapOptions } from '../../molecules/llm-function/map.js';
import type { FunctionResult, Outcome } from '../../molecules/llm-function/result.js';
import type { ResumeOptions } from '../../molecules/llm-function/resume/journal.js';
import type { FunctionStream } from '../../molecules/llm-function/stream.js';
import type { Thread } from '../../molecules/llm-function/thread.js';
import type { Tool } from '../../molecules/llm-function/tools/tool.js';

/**
 * The options of a single call to an LLM function.
 *
 * @example
 * ```ts
 * const greet = client.llmFunction({ prompt: 'Say hello.' });
 * const options: CallOptions = { model: 'groq:auto', signal: AbortSignal.timeout(10_000) };
 * await greet(undefined, options);
 * ```
 */
export interface CallOptions extends ModelSettings, RunHooks, ResumeOptions {
  /** The conversation that this call continues and is added to. */
  thread?: Thread;
  /** Earlier turns, which come after the examples and before this call's prompt. They are never templates. */
  messages?: readonly PromptMessage[];
}

/** A call's arguments. The input is optional if its type allows undefined. */
type Arguments<Input, Options> = undefined extends Input
  ? [input?: Input, options?: Options]
  : [input: Input, options?: Options];

/** What LLM functions and workflows have in common. */
export interface Runnable<Input, Value, Options = CallOptions> {
  /** Resolves to the validated value, or rejects with a `JustPromptError`. */
  (...call: Arguments<Input, Options>): Promise<Value>;
  /** Returns the value with its usage, cost, time and steps. */
  run(...call: Arguments<Input, Options>): Promise<FunctionResult<Value>>;
  /**
   * Runs many inputs with limited concurrency. Outcomes are in input order, and one failure doesn't affect the others.
   */
  map(
    inputs: Iterable<Input>,
    options?: Omit<Options, 'thread' | 'resume'> & MapOptions<Value>,
  ): Promise<Outcome<Value>[]>;
  /** Returns this function as a tool that you can rename or modify. `tools` also accepts the function directly. */
  asTool(): Tool;
}

/**
 * A prompt as a typed function. `Written` is the value as the model wrote it, before the output schema's defaults and
 * transforms.
 *
 * @example
 * ```ts
 * const findCapital: LlmFunction<{ country: string }, { city: string }> = client.llmFunction({
 *   input: z.object({ country: z.string() }),
 *   output: z.object({ city: z.string() }),
 *   prompt: 'What is the capital of {{country}}?',
 * });
 * const { city } = await findCapital({ country: 'France' });
 * ```
 */
export interface LlmFunction<Input, Value, Written = Value> extends Runnable<Input, Value> {
  /** Streams text as it arrives, an array's items as each completes, or otherwise the partial value so far. */
  stream(...call: Arguments<Input, CallOptions>): FunctionStream<Value, Written>;
  /** Runs one input on several models at once, and returns an outcome for each. */
  compare(
    input: Input,
    models: readonly string[],
    options?: Omit<CallOptions, 'thread' | 'model'>,
  ): Promise<Outcome<Value>[]>;
  /**
   * Returns the tool calls that the model requests, with validated arguments, without running them. The list's `text` is
   * what the model wrote with them.
   */
  toolCalls(...call: Arguments<Input, Omit<CallOptions, 'thread'>>): Promise<ToolUse[] & { text?: string }>;
  /** Returns the request that would be sent, without sending it. */
  render(...call: Arguments<Input, ModelSettings & Pick<CallOptions, 'messages'>>): Promise<Question>;
}
