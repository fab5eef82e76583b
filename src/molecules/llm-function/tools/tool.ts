import type { InputOf, OutputOf, Schema } from '../../../atoms/schema/schema-adapter.js';
import { checkFields } from '../../../atoms/shared/check-fields.js';
import { JustPromptError } from '../../../atoms/shared/errors.js';
import { checkRetrySettings } from '../../../atoms/shared/retry-settings.js';

/**
 * What a tool receives besides its input. Pass it to an LLM function as the options, to nest that run in this one.
 *
 * @example
 * ```ts
 * const status = tool({
 *   name: 'status',
 *   execute: async (_input, { signal }: ToolContext) => (await fetch('https://example.com', { signal })).status,
 * });
 * ```
 */
export interface ToolContext {
  /** Fires when the run is aborted or the tool's time is up. */
  signal: AbortSignal;
  /** Identifies this use of the tool, as `<callId>/<tool call id>`. */
  parentId: string;
}

const FIELDS = {
  name: 'any',
  description: 'text',
  input: 'any',
  output: 'any',
  execute: 'function',
  timeout: 'number',
  retries: 'number',
  pick: 'texts',
} as const;

/**
 * Something that a model may call.
 *
 * @example
 * ```ts
 * const tools: Tool[] = [tool({ name: 'now', execute: () => new Date().toISOString() })];
 * const today = client.llmFunction({ prompt: 'What day is it?', tools });
 * ```
 */
export interface Tool<Input = unknown, Result = unknown> {
  /** Letters, digits, `_` and `-`; 64 at most. */
  name: string;
  description?: string;
  /** The input's schema. Without one, the tool takes no input. */
  input?: Schema;
  /** The result's schema. Results are validated against it, and a workflow can use its fields in a plan. */
  output?: Schema;
  /** Seconds that one call may take; 60 by default. */
  timeout?: number;
  /** How many times a call that throws or times out is run again, after a growing pause; 0 by default. */
  retries?: number;
  /** The fields of the result, or of each of its items, that the model sees; by default all. `users.email` is nested. */
  pick?: readonly string[];
  /** Runs the tool. It can be omitted if the tool's calls are only returned by `.toolCalls`. */
  execute?(input: Input, context: ToolContext): Result | Promise<Result>;
}

/** A tool, or an LLM function or a workflow that is used as one. */
export type ToolSource = Tool | { asTool(): Tool };

/** The field names of a result or of its items. If the result's type is unknown, any string is allowed. */
type FieldOf<Result> = unknown extends Result
  ? string
  : Extract<Result extends readonly (infer Item)[] ? keyof Item : keyof Result, string>;

/** Makes every part of a type read-only. TypeScript then infers a result's literal types, which an enum needs. */
type DeepReadonly<Value> = Value extends object ? { readonly [Key in keyof Value]: DeepReadonly<Value[Key]> } : Value;

/** A tool's definition, with the types of `execute` inferred from its schemas. */
export interface ToolDefinition<In, Out, Result> extends Pick<Tool, 'name' | 'description' | 'timeout' | 'retries'> {
  input?: In;
  output?: Out;
  execute?: (input: OutputOf<In, Record<string, unknown>>, context: ToolContext) => Result | Promise<Result>;
  pick?: readonly NoInfer<FieldOf<Result> | `${FieldOf<Result>}.${string}`>[];
}

/** Rejects a tool with an invalid name, timeout or number of retries. */
export function checkTool({ name, timeout, retries }: Pick<Tool, 'name' | 'timeout' | 'retries'>): void {
  if (typeof name !== 'string' || !/^[A-Za-z_][\w-]{0,63}$/.test(name)) {
    const message = `A tool is named ${JSON.stringify(name)}: use up to 64 letters, digits, _ and -, beginning with a letter.`;
    throw new JustPromptError('invalid_input', message);
  }
  checkRetrySettings(`The tool ${name}`, { timeout, retries });
}

/**
 * Declares a tool.
 *
 * @example
 * ```ts
 * const add = tool({
 *   name: 'add',
 *   description: 'Adds two numbers',
 *   input: z.object({ a: z.number(), b: z.number() }),
 *   execute: ({ a, b }) => a + b,
 * });
 * ```
 */
export function tool<
  In extends Schema | undefined = undefined,
  Out extends Schema | undefined = undefined,
  const Result extends DeepReadonly<InputOf<Out>> = DeepReadonly<InputOf<Out>>,
>(definition: ToolDefinition<In, Out, Result>): Tool<OutputOf<In, Record<string, unknown>>, Result> {
  checkTool(checkFields('tool', definition, FIELDS));
  return { ...definition };
}
