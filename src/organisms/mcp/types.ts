import type { JsonSchema, Media } from '../../atoms/shared/data-types.js';
import type { RunEvent } from '../../atoms/shared/events.js';
import type { Context } from '../../engine/context.js';

/** Maps each argument type to its TypeScript type. `models` is a list that also accepts a comma-separated string. */
export interface ArgumentTypes {
  string: string;
  integer: number;
  number: number;
  boolean: boolean;
  object: Record<string, unknown>;
  strings: string[];
  models: string[];
  /** Passed unchanged to the handler, which validates it. */
  any: unknown;
}

/** One argument of a tool. */
export interface Parameter {
  type: keyof ArgumentTypes;
  description?: string;
  /** The schema to show in `tools/list`, when `type` alone is not enough. */
  schema?: JsonSchema;
  required?: boolean;
  /** Other names that are accepted but not advertised. */
  aliases?: readonly string[];
  /** The argument is accepted, but left out of `tools/list` to keep the listing small. */
  unadvertised?: boolean;
}

/** A tool's arguments, by name. */
export type Parameters = Record<string, Parameter>;

/** The arguments as a handler gets them. */
export type ArgumentsOf<P extends Parameters> = {
  [Name in keyof P]: ArgumentTypes[P[Name]['type']] | (P[Name]['required'] extends true ? never : undefined);
};

/** How large a call's result may be. A handler meets it with `fitOutput`. */
export interface ResultCap {
  /** The most characters of text. */
  chars: number;
  /** Whether an output is within `chars` and all of the client's limits. */
  fits(output: ToolOutput): boolean;
  /** Set under `--max-result-chars`, which never cuts errors, notes or lists. */
  answersOnly: boolean;
}

/** What a handler knows about the current tool call. */
export interface ToolCallContext {
  context: Context;
  /** Aborts when the client cancels the call, but never after the result has been returned. */
  signal: AbortSignal;
  /** When the result is due, in milliseconds since 1970; infinite under `--wait 0`. */
  deadline: number;
  cap: ResultCap;
  /** Turns a run's events into progress notifications, where the client asked for them. */
  onEvent?: (event: RunEvent) => void;
}

/** A tool's result as text and as structured content. Each form is complete without the other. */
export interface ToolOutput {
  texts: string[];
  structured: Record<string, unknown>;
  isError?: boolean;
  /** Images that the caller can't read from a file. */
  images?: Media[];
}

/** The definition of a tool. Its handler loads its code on first use. */
export interface Tool<P extends Parameters = Parameters> {
  name: string;
  title: string;
  /** True if a served prompt file of the same name takes this tool's place, so that users' own tools keep working. */
  replaceable?: boolean;
  description: string;
  parameters: P;
  /** The fields of `structuredContent`. */
  output: Record<string, JsonSchema>;
  annotations: { readOnlyHint: boolean; destructiveHint?: boolean; openWorldHint: boolean };
  handle(input: ArgumentsOf<P>, call: ToolCallContext): Promise<ToolOutput>;
}
