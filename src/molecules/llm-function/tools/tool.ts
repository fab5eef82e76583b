import type { InputOf, OutputOf, Schema } from '../../../atoms/schema/schema-adapter.js';
import { checkFields } from '../../../atoms/shared/check-fields.js';
import { JustPromptError } from '../../../atoms/shared/errors.js';

/** What a tool gets besides its input. Passed to an LLM function as its options, it nests that run in this one. */
export interface ToolContext {
  /** Fires when the run is aborted or the tool's time is up. */
  signal: AbortSignal;
  /** This use of the tool: the `callId` of the call that asked for it, `/`, and the tool call's `id`. */
  parentId: string;
}

const FIELDS = {
  name: 'any',
  description: 'text',
  input: 'any',
  output: 'any',
  execute: 'function',
  timeout: 'number',
  pick: 'texts',
} as const;

/** Something that a model may call. */
export interface Tool<Input = unknown, Result = unknown> {
  /** Letters, digits, `_` and `-`; 64 at most. */
  name: string;
  description?: string;
  /** Absent, it takes nothing. */
  input?: Schema;
  /** What it returns. Results are checked against it, and a workflow can plan with its fields. */
  output?: Schema;
  /** Seconds that one call may take; 60 by default. */
  timeout?: number;
  /** The fields of the result, or of each of its items, that the model sees; by default all. */
  pick?: readonly string[];
  /** Absent on a tool whose calls are only ever handed back by `.toolCalls`. */
  execute?(input: Input, context: ToolContext): Result | Promise<Result>;
}

/** A tool, or what can stand as one: an LLM function or a workflow. */
export type ToolSource = Tool | { asTool(): Tool };

/** The fields of a result or of its items; any name while the result's type is not known. */
type FieldOf<Result> = unknown extends Result
  ? string
  : Extract<Result extends readonly (infer Item)[] ? keyof Item : keyof Result, string>;

/** A type with every part read-only. Only a result that is inferred so keeps the literals that an enum needs. */
type DeepReadonly<Value> = Value extends object ? { readonly [Key in keyof Value]: DeepReadonly<Value[Key]> } : Value;

/** A tool's declaration, with its types tied together. */
export interface ToolDefinition<In, Out, Result> extends Pick<Tool, 'name' | 'description' | 'timeout'> {
  input?: In;
  output?: Out;
  execute?: (input: OutputOf<In, Record<string, unknown>>, context: ToolContext) => Result | Promise<Result>;
  pick?: readonly NoInfer<FieldOf<Result>>[];
}

/** Refuses a tool that no provider would take. */
export function checkTool({ name, timeout }: Pick<Tool, 'name' | 'timeout'>): void {
  if (typeof name !== 'string' || !/^[A-Za-z_][\w-]{0,63}$/.test(name)) {
    const message = `A tool is named ${JSON.stringify(name)}: use up to 64 letters, digits, _ and -, beginning with a letter.`;
    throw new JustPromptError('invalid_input', message);
  }
  if (timeout !== undefined && !(timeout > 0)) {
    throw new JustPromptError('invalid_input', `The tool ${name} has the timeout ${timeout}: give seconds above 0.`);
  }
}

/** Declares a tool. */
export function tool<
  In extends Schema | undefined = undefined,
  Out extends Schema | undefined = undefined,
  const Result extends DeepReadonly<InputOf<Out>> = DeepReadonly<InputOf<Out>>,
>(definition: ToolDefinition<In, Out, Result>): Tool<OutputOf<In, Record<string, unknown>>, Result> {
  checkTool(checkFields('tool', definition, FIELDS));
  return { ...definition };
}
