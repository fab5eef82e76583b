import type { Question } from '../../atoms/shared/data-types.js';
import type { ToolUse } from '../../atoms/shared/report.js';
import type { RunHooks } from '../../engine/runs/run.js';
import type { ModelSettings } from '../../molecules/llm-function/definition.js';
import type { MapOptions } from '../../molecules/llm-function/map.js';
import type { FunctionResult, Outcome } from '../../molecules/llm-function/result.js';
import type { FunctionStream } from '../../molecules/llm-function/stream.js';
import type { Thread } from '../../molecules/llm-function/thread.js';
import type { Tool } from '../../molecules/llm-function/tools/tool.js';

/** What one call may set. */
export interface CallOptions extends ModelSettings, RunHooks {
  /** The conversation to remember in. */
  thread?: Thread;
}

/** A call's arguments. The input may be left out where nothing is needed. */
type Arguments<Input, Options> = undefined extends Input
  ? [input?: Input, options?: Options]
  : [input: Input, options?: Options];

/** What LLM functions and workflows have in common. */
export interface Runnable<Input, Value, Options = CallOptions> {
  /** Gives the validated value, or rejects with a `JustPromptError`. */
  (...call: Arguments<Input, Options>): Promise<Value>;
  /** Gives the value with its usage, cost, time and steps. */
  run(...call: Arguments<Input, Options>): Promise<FunctionResult<Value>>;
  /** Runs many inputs, a few at a time. Outcomes are in the inputs' order, and a failure keeps to its own. */
  map(inputs: Iterable<Input>, options?: Omit<Options, 'thread'> & MapOptions<Value>): Promise<Outcome<Value>[]>;
  /** The same as a tool, to rename or change. `tools` takes it without this too. */
  asTool(): Tool;
}

/** A prompt as a typed function. `Written` is its value before the output schema's defaults and transforms. */
export interface LlmFunction<Input, Value, Written = Value> extends Runnable<Input, Value> {
  /** Gives text as it comes, an array's items as each completes, or else the value so far. */
  stream(...call: Arguments<Input, CallOptions>): FunctionStream<Value, Written>;
  /** Runs one input on several models at once, and gives an outcome for each. */
  compare(
    input: Input,
    models: readonly string[],
    options?: Omit<CallOptions, 'thread' | 'model'>,
  ): Promise<Outcome<Value>[]>;
  /** Gives the calls that the model asks for, with valid arguments, and runs none. */
  toolCalls(...call: Arguments<Input, Omit<CallOptions, 'thread'>>): Promise<ToolUse[]>;
  /** Gives what would be sent, and sends nothing. */
  render(...call: Arguments<Input, ModelSettings>): Promise<Question>;
}
