import type { Effort } from '../../shared/data-types.js';
import type { ModelRequest } from '../types.js';

/** How a vendor's Chat Completions differs from the common form. */
export interface Dialect {
  /** The header that takes the key, where that is not a bearer token. */
  keyHeader?: string;
  /** The field for the token cap; by default `max_tokens`. */
  maxTokensField?: 'max_completion_tokens';
  /** The field for the seed, or false where there is none; by default `seed`. */
  seedField?: 'random_seed' | false;
  /** True where usage comes without `stream_options`. */
  alwaysSendsUsage?: boolean;
  /** `openai`: strict, with its constraints. `as-written`: any schema. `json-mode`: none. By default strict, with no constraints. */
  schemas?: 'openai' | 'as-written' | 'json-mode';
  /** The names of the models that read images, where the others are known not to. */
  images?: RegExp;
  /** The part that carries a PDF, or false where there is none; by default `file`. */
  pdfs?: 'document_url' | false;
  /** The values of `reasoning_effort`, lowest first; by default all. */
  efforts?: readonly Effort[];
  /** The request's fields that turn thinking off, where no effort does. */
  reasoningOff?: Record<string, unknown>;
  /** The request's fields for reasoning, where they are not `reasoning_effort`. */
  reasoningFields?(request: ModelRequest, notes: string[]): Record<string, unknown>;
  /** True where every assistant turn of a tool loop must have `reasoning_content`. */
  requiresReasoningContent?: boolean;
  /** True where `tool_choice` can't name a tool. */
  noNamedToolChoice?: boolean;
  /** The ids of tool calls that it accepts, where it is choosy. */
  callIds?: RegExp;
}
