import type { ToolCall } from '../../shared/data-types.js';
import type { Functions, Generated } from './engine-types.js';

/** The format that the model's output must follow, and how to parse it. */
export interface OutputFormat {
  /** Text that is added to the system prompt. */
  instruction?: string;
  /** Text that is added after tool results. Without it, a small model tends to repeat its last call. */
  afterToolsPrompt?: string;
  grammar?: string;
  functions?: Functions;
  /** True if the output is wrapped in a JSON envelope, which can't be streamed to the user. */
  wrapped?: boolean;
  /** Extracts the tool calls from a finished turn, and any text that was not streamed. */
  read(generated: Generated): Promise<{ text?: string; calls: Omit<ToolCall, 'id'>[] }>;
}
