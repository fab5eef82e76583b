import type { ToolCall } from '../../shared/data-types.js';
import type { Functions, Generated } from './engine-types.js';

/** The form that a model's turn must take, and how it is read. */
export interface OutputFormat {
  /** Added to the system prompt. */
  instruction?: string;
  /** Follows the results of tools. Without it, a small model tends to repeat its last call. */
  afterToolsPrompt?: string;
  grammar?: string;
  functions?: Functions;
  /** True when the model writes an envelope, which is not streamed. */
  wrapped?: boolean;
  /** The calls in a finished turn, and any text that was not streamed. */
  read(generated: Generated): Promise<{ text?: string; calls: Omit<ToolCall, 'id'>[] }>;
}
