import type { Effort } from '../../shared/data-types.js';
import type { ModelRequest } from '../types.js';

/** Describes how a vendor's Chat Completions API differs from the standard one. */
export interface Dialect {
  /** The header that carries the API key, if the vendor doesn't use a bearer token. */
  keyHeader?: string;
  /** The request field for the token cap. The default is `max_tokens`. */
  maxTokensField?: 'max_completion_tokens';
  /** True if the vendor cuts answers short unless the request has a token cap. */
  needsTokenCap?: boolean;
  /** A model's output limit, where that is known without asking for the vendor's list of models. */
  outputLimit?(model: string): number;
  /** The request field for the seed, or false if the vendor has none. The default is `seed`. */
  seedField?: 'random_seed' | false;
  /** True if the vendor reports usage without being asked through `stream_options`. */
  alwaysSendsUsage?: boolean;
  /**
   * How JSON Schemas are sent. `openai` is strict mode with OpenAI's constraints, `as-written` sends the schema
   * unchanged, and `json-mode` is for vendors that accept no schema. The default is strict mode without constraints.
   */
  schemas?: 'openai' | 'as-written' | 'json-mode';
  /** Matches the names of the models that read images. Set it only if the other models are known not to. */
  images?: RegExp;
  /** The content part type for a PDF, or false if the vendor accepts no PDFs. The default is `file`. */
  pdfs?: 'document_url' | false;
  /** The accepted values of `reasoning_effort`, lowest first. The default is all efforts. */
  efforts?: readonly Effort[];
  /** The request fields that turn thinking off, if no effort value does. */
  reasoningOff?: Record<string, unknown>;
  /** Builds the reasoning fields for a vendor that doesn't use `reasoning_effort`. */
  reasoningFields?(request: ModelRequest, notes: string[]): Record<string, unknown>;
  /** True if every assistant turn in a tool loop must include `reasoning_content`. */
  requiresReasoningContent?: boolean;
  /** True if `tool_choice` can't name a specific tool. */
  noNamedToolChoice?: boolean;
  /** Matches the tool call ids that the vendor accepts, if it restricts them. */
  callIds?: RegExp;
  /** True if the vendor takes `prompt_cache_key`. */
  cacheKey?: boolean;
  /** Matches the names of the models that cache only what `cache_control` marks. */
  cacheMarks?: RegExp;
}

/** The Chat Completions dialect of OpenAI's own models. */
export const OPENAI_DIALECT: Dialect = {
  maxTokensField: 'max_completion_tokens',
  schemas: 'openai',
  callIds: /^.{1,40}$/,
  cacheKey: true,
};
