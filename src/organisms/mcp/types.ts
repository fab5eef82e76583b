import type { JsonSchema } from '../../atoms/shared/data-types.js';
import type { RunEvent } from '../../atoms/shared/events.js';
import type { Context } from '../../engine/context.js';

/** What each type of argument is read as. `models` is a list that may also come with commas. */
export interface ArgumentTypes {
  string: string;
  integer: number;
  number: number;
  boolean: boolean;
  object: Record<string, unknown>;
  strings: string[];
  models: string[];
  /** Passed on as it came, to a handler that checks it. */
  any: unknown;
}

/** One argument of a tool. */
export interface Parameter {
  type: keyof ArgumentTypes;
  description?: string;
  /** What `tools/list` shows, where the type doesn't say it all. */
  schema?: JsonSchema;
  required?: boolean;
  /** Other names that are accepted, and not advertised. */
  aliases?: readonly string[];
  /** Accepted, and left out of `tools/list` to keep that small. */
  unadvertised?: boolean;
}

/** A tool's arguments, by name. */
export type Parameters = Record<string, Parameter>;

/** The arguments as a handler gets them. */
export type ArgumentsOf<P extends Parameters> = {
  [Name in keyof P]: ArgumentTypes[P[Name]['type']] | (P[Name]['required'] extends true ? never : undefined);
};

/** One call of a tool. */
export interface ToolCallContext {
  context: Context;
  /** Fires when the client cancels, and never once the result has been returned. */
  signal: AbortSignal;
  /** When the result is due, in milliseconds since 1970; infinite under `--wait 0`. */
  deadline: number;
  /** Turns a run's events into progress notifications, where the client asked for them. */
  onEvent?: (event: RunEvent) => void;
}

/** A tool's result in both its forms. Each is complete without the other. */
export interface ToolOutput {
  texts: string[];
  structured: Record<string, unknown>;
  isError?: boolean;
}

/** All that there is to say of a tool. Its handler loads its code on first use. */
export interface Tool<P extends Parameters = Parameters> {
  name: string;
  title: string;
  description: string;
  parameters: P;
  /** The fields of `structuredContent`. */
  output: Record<string, JsonSchema>;
  annotations: { readOnlyHint: boolean; destructiveHint?: boolean; openWorldHint: boolean };
  handle(input: ArgumentsOf<P>, call: ToolCallContext): Promise<ToolOutput>;
}
